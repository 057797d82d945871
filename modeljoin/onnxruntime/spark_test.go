package onnxruntime

import (
	"testing"

	"github.com/kodiakframe/kodiak"
	_ "github.com/kodiakframe/kodiak/engine/spark"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	tm "github.com/kodiakframe/kodiak/modeljoin/internal/testmodel"
)

// Spark's workers batch the rows in Python, and must follow the same rules.
func TestModelsOnSpark(t *testing.T) {
	needRuntime(t)
	tm.RunOnRuntime(t, dbtest.Open(t, testenv.Spark(t), kodiak.ForceStrategy("onnxruntime")), "Spark")
}
