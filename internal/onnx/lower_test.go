package onnx_test

import (
	"testing"

	"github.com/kodiakframe/kodiak/internal/modeltest"
	"github.com/kodiakframe/kodiak/internal/onnx"
)

func TestLoweredModelsAgreeWithTheirOracles(t *testing.T) {
	for _, c := range modeltest.Corpus(t) {
		t.Run(c.Name, func(t *testing.T) {
			g, err := onnx.Lower(c.Model)
			if err != nil {
				t.Fatal(err)
			}
			c.Check(t, c.Eval(t, g))
		})
	}
}
