package onnxruntime

import (
	"slices"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/modeltest"
	tm "github.com/kodiakframe/kodiak/modeljoin/internal/testmodel"
)

func TestCorpus(t *testing.T) {
	needRuntime(t)
	// No integer can tell the runtime that it is missing.
	cases := slices.DeleteFunc(tm.Cases(t, "*"), func(c *modeltest.Case) bool { return c.Name == "null_integer_is_missing" })
	tm.ScoreCases(t, dbtest.Open(t, "", kodiak.ForceStrategy("onnxruntime")), cases, false)
}
