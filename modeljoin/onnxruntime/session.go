package onnxruntime

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"

	ort "github.com/yalue/onnxruntime_go"

	"github.com/kodiakframe/kodiak/internal/ml/onnx"
	"github.com/kodiakframe/kodiak/modeljoin/internal/foreign"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

type session struct {
	model *onnx.Model
	inner *ort.DynamicAdvancedSession
}

func open(m *onnx.Model) (foreign.Session, error) {
	var inputs, outputs []string
	for _, in := range m.Inputs {
		inputs = append(inputs, in.Name)
		if makers[in.Type] == nil || len(in.Shape) == 0 && in.Shape != nil {
			return nil, fmt.Errorf("the binding of ONNX Runtime cannot pass input %q, of %s with the shape %v", in.Name, in.Type, in.Shape)
		}
	}
	for _, out := range m.Outputs {
		outputs = append(outputs, out.Name)
		if makers[out.Type] == nil && out.Type.Kind() != plan.Null {
			return nil, fmt.Errorf("the binding of ONNX Runtime cannot read output %q, of %s", out.Name, out.Type)
		}
	}
	if err := load(); err != nil {
		return nil, err
	}
	options, err := ort.NewSessionOptions()
	if err != nil {
		return nil, err
	}
	defer release(options)
	// Batches run side by side on the query's threads, so each takes one.
	if err := errors.Join(options.SetIntraOpNumThreads(1), options.SetInterOpNumThreads(1),
		options.SetLogSeverityLevel(ort.LoggingLevelFatal)); err != nil {
		return nil, err
	}
	inner, err := ort.NewDynamicAdvancedSessionWithONNXData(m.Standalone(), inputs, outputs, options)
	if err != nil {
		return nil, fmt.Errorf("ONNX Runtime refuses it: %s", oneLine(err))
	}
	s := &session{model: m, inner: inner}
	runtime.AddCleanup(s, func(inner *ort.DynamicAdvancedSession) { release(inner) }, inner)
	return s, nil
}

// release frees C memory, which cannot fail in a way that a caller could mend.
func release(x interface{ Destroy() error }) { _ = x.Destroy() }

// Run implements [foreign.Session].
func (s *session) Run(ctx context.Context, inputs []foreign.Tensor) ([]foreign.Tensor, error) {
	values := make([]ort.Value, len(inputs)+len(s.model.Outputs))
	defer func() {
		for _, v := range values {
			if v != nil {
				release(v)
			}
		}
		runtime.KeepAlive(s)
	}()
	for i, in := range s.model.Inputs {
		v, err := makers[in.Type](inputs[i])
		if err != nil {
			return nil, fmt.Errorf("input %q, of %s: %w", in.Name, in.Type, err)
		}
		values[i] = v
	}
	results := values[len(inputs):]
	if err := s.runUntilCancelled(ctx, values[:len(inputs)], results); err != nil {
		return nil, fmt.Errorf("ONNX Runtime: %s", oneLine(err))
	}
	outputs := make([]foreign.Tensor, len(results))
	for i, v := range results {
		var err error
		if outputs[i], err = tensorOf(v); err != nil {
			return nil, fmt.Errorf("output %q: %w", s.model.Outputs[i].Name, err)
		}
	}
	return outputs, nil
}

func (s *session) runUntilCancelled(ctx context.Context, inputs, outputs []ort.Value) error {
	options, err := ort.NewRunOptions()
	if err != nil {
		return err
	}
	defer release(options)
	var terminating sync.WaitGroup
	terminating.Add(1)
	stop := context.AfterFunc(ctx, func() {
		defer terminating.Done()
		_ = options.Terminate() // if that fails, the batch merely runs to its end
	})
	err = s.inner.RunWithOptions(inputs, outputs, options)
	if !stop() {
		terminating.Wait()
	}
	return err
}
