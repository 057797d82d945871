package onnx

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"google.golang.org/protobuf/encoding/protowire"
)

// maxNesting bounds the depth of messages: about 30 graphs within graphs.
const maxNesting = 100

type messageKind uint8

const (
	modelMessage messageKind = iota
	graphMessage
	nodeMessage
	attrMessage
	sparseMessage
	functionMessage
	trainingMessage
	tensorMessage
)

// nested lists every path from a model to a tensor, so that no reference to a
// file is left for another runtime to follow.
var nested = [...]map[protowire.Number]messageKind{
	modelMessage: {modelGraph: graphMessage, modelFunction: functionMessage, modelTraining: trainingMessage},
	graphMessage: {graphNode: nodeMessage, graphInitializer: tensorMessage, graphSparse: sparseMessage},
	nodeMessage:  {nodeAttribute: attrMessage},
	attrMessage: {
		attrTensor: tensorMessage, attrTensors: tensorMessage, attrGraph: graphMessage, attrGraphs: graphMessage,
		attrSparse: sparseMessage, attrSparseList: sparseMessage,
	},
	sparseMessage:   {sparseValues: tensorMessage, sparseIndices: tensorMessage},
	functionMessage: {functionNode: nodeMessage, functionAttribute: attrMessage},
	trainingMessage: {trainingStart: graphMessage, trainingAlgorithm: graphMessage},
}

// externalWeights reads the tensors that a model keeps in other files.
type externalWeights struct {
	dir string
	// store is the folder of blobs into which the model's own file is a link, if it is.
	store string
	room  int64 // the bytes that may still be read
	files []string
}

// inline returns the message with each external tensor's data inside it.
func (w *externalWeights) inline(message []byte, kind messageKind, depth int) (_ []byte, changed bool) {
	if depth > maxNesting {
		damaged("its graphs nest more than %d deep", maxNesting/3)
	}
	if kind == tensorMessage {
		return w.inlineTensor(message)
	}
	var out wireMessage
	copied, at := 0, 0
	for f := range fields(message) {
		if inner, ok := nested[kind][f.number]; ok {
			if value, ok := w.inline(f.bytes(), inner, depth+1); ok {
				out = append(out, message[copied:at]...).bytes(f.number, value)
				copied, changed = at+len(f.whole), true
			}
		}
		at += len(f.whole)
	}
	if !changed {
		return message, false
	}
	return append(out, message[copied:]...), true
}

func (w *externalWeights) inlineTensor(message []byte) (_ []byte, changed bool) {
	var kept [][]byte
	where := map[string]string{}
	for f := range fields(message) {
		switch f.number {
		case tensorExternal:
			key, value := decodeEntry(f.bytes())
			where[key] = value
		case tensorLocation:
			changed = changed || f.int() != 0
		default:
			kept = append(kept, f.whole)
		}
	}
	if !changed {
		return message, false
	}
	data, err := w.read(where)
	if err != nil {
		fail(fmt.Errorf("external weights %.200q: %w", where["location"], withoutPath(err)))
	}
	return wireMessage(slices.Concat(kept...)).bytes(tensorRaw, data), true
}

func (w *externalWeights) read(where map[string]string) ([]byte, error) {
	name := filepath.FromSlash(where["location"])
	switch {
	case !filepath.IsLocal(name):
		return nil, errors.New("outside the model's folder")
	case w.dir == "":
		return nil, errors.New("a model that is not read from a file cannot have any")
	}
	dir, path := w.dir, filepath.Join(w.dir, name)
	if w.store != "" && blobFolder(path) == w.store {
		blob, _ := filepath.EvalSymlinks(path) // which blobFolder has just followed
		dir, name = w.store, filepath.Base(blob)
	}
	root, err := os.OpenRoot(dir) // which also stops links that lead out
	if err != nil {
		return nil, err
	}
	defer func() { _ = root.Close() }()
	info, err := root.Stat(name)
	if err != nil {
		if _, follow := os.Stat(path); follow == nil {
			return nil, errors.New("a link that is absolute, or leads outside the model's folder")
		}
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, errors.New("not a regular file")
	}
	offset, length, err := extent(where, info.Size())
	if err != nil {
		return nil, err
	}
	if w.room -= length; w.room < 0 {
		return nil, errTooLarge
	}
	f, err := root.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	if !slices.Contains(w.files, path) {
		w.files = append(w.files, path)
	}
	data := make([]byte, length)
	_, err = f.ReadAt(data, offset)
	return data, err
}

// blobFolder returns the folder that path leads into if it is called blobs, and otherwise "".
// In Hugging Face's cache, each file of a model is a link into one such folder.
func blobFolder(path string) string {
	blob, err := filepath.EvalSymlinks(path)
	if err == nil {
		blob, err = filepath.Abs(blob)
	}
	if err != nil || filepath.Base(filepath.Dir(blob)) != "blobs" {
		return ""
	}
	return filepath.Dir(blob)
}

// extent returns the part of a file of the given size that a tensor takes.
func extent(where map[string]string, size int64) (offset, length int64, err error) {
	number := func(key string, otherwise int64) int64 {
		text, ok := where[key]
		if !ok {
			return otherwise
		}
		n, err := strconv.ParseInt(text, 10, 64)
		if err != nil {
			return -1
		}
		return n
	}
	offset = number("offset", 0)
	if length = number("length", size-offset); offset < 0 || length < 0 || length > size-offset {
		return 0, 0, fmt.Errorf("the file's %d bytes do not hold a tensor that should be there; it may be cut short", size)
	}
	return offset, length, nil
}
