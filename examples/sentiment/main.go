// Sentiment scores product reviews with a transformer inside one query, and
// prints each product's mean. A Python function before the model makes tokens
// of the text, and a Go function after it makes a number of their embeddings.
//
// It needs the model all-MiniLM-L6-v2 (Apache 2.0, by sentence-transformers) in
// Xenova's ONNX form, and three Python packages:
//
//	pip install onnxruntime 'tokenizers>=1' huggingface_hub
//	hf download Xenova/all-MiniLM-L6-v2 onnx/model.onnx tokenizer.json --local-dir minilm
//	go run ./examples/sentiment -model minilm
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/modeljoin"
	_ "github.com/kodiakframe/kodiak/modeljoin/onnxruntime"
	"github.com/kodiakframe/kodiak/udf"
)

// The model's mask and token types follow from the tokens, so Kodiak supplies them.
const tokenize = `
from tokenizers import Tokenizer

settings = Tokenizer.from_file(%q)
settings.padding = None
tokenizer = settings.compile()

def tokenize(text: str) -> list[int]:
    return list(tokenizer.encode(text).ids)
`

// The reviews are made up.
var reviews = [][]string{
	{"product", "review"},
	{"kettle", "Boils in a minute and looks lovely. I use it every day."},
	{"kettle", "Excellent kettle, very happy with it."},
	{"kettle", "Quiet, sturdy and good value."},
	{"headphones", "The sound is wonderful."},
	{"headphones", "They hurt my ears and the battery is a disappointment."},
	{"headphones", "Fine for the train, nothing special."},
	{"umbrella", "Broke the first time it rained. A waste of money."},
	{"umbrella", "Awful quality, I sent it back."},
	{"umbrella", "Flimsy, and the worst customer service I have met."},
}

func main() {
	dir := flag.String("model", "minilm", "the folder that holds onnx/model.onnx and tokenizer.json")
	flag.Parse()
	if err := run(context.Background(), os.Stdout, *dir); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(ctx context.Context, out io.Writer, dir string) error {
	db, err := kodiak.Open(ctx, "")
	if err != nil {
		return err
	}
	defer func() { _ = db.Close() }()

	// A review's mood is how much nearer it is to praise than to a complaint.
	embed, err := load(dir, "embedding", embedding)
	if err != nil {
		return err
	}
	anchors := [][]string{{"text"}, {"This is great, I love it."}, {"This is terrible, I hate it."}}
	poles, err := frame.Collect[struct{ Prediction []float64 }](ctx, db.FromRecords(anchors).ModelJoin(embed).Sort("text").Select("prediction"))
	if err != nil {
		return err
	}
	sentiment, err := load(dir, "mood", func(tokens []float32) float64 {
		e := embedding(tokens)
		return dot(e, poles[0].Prediction) - dot(e, poles[1].Prediction)
	})
	if err != nil {
		return err
	}

	return db.FromRecords(reviews).
		ModelJoin(sentiment, frame.Features("review")).
		GroupBy("product").
		Agg(frame.Count().As("reviews"), frame.Col("prediction").Mean().Round(3).As("mood")).
		Sort(frame.Col("mood").Desc()).
		Print(ctx, out, 10)
}

// load returns the model between the tokenizer and a Go function. Its file is
// read once, however often it is loaded.
func load(dir, name string, after any) (*modeljoin.Model, error) {
	first, err := udf.Python(fmt.Sprintf(tokenize, filepath.Join(dir, "tokenizer.json")))
	if err != nil {
		return nil, err
	}
	last, err := udf.Go(name, after)
	if err != nil {
		return nil, err
	}
	return modeljoin.Load(filepath.Join(dir, "onnx", "model.onnx"), modeljoin.Before(first), modeljoin.After(last))
}

// embedding returns the mean of the tokens' vectors, scaled to length 1.
func embedding(tokens []float32) []float64 {
	mean := make([]float64, 384)
	for i, x := range tokens {
		mean[i%len(mean)] += float64(x)
	}
	length := math.Sqrt(dot(mean, mean))
	for i := range mean {
		mean[i] /= length
	}
	return mean
}

func dot(a, b []float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}
