// Kodiak runs SQL with Python functions and ONNX models in it, shows data
// files, and scores them. Run "kodiak help" for the commands.
package main

import (
	"os"

	"github.com/kodiakframe/kodiak/cmd/kodiak/internal/cli"
	_ "github.com/kodiakframe/kodiak/engine/spark"
	"github.com/kodiakframe/kodiak/internal/run/fanout"
	_ "github.com/kodiakframe/kodiak/modeljoin/onnxgo"
	_ "github.com/kodiakframe/kodiak/modeljoin/onnxruntime"
)

func main() {
	fanout.KeepSpare()
	os.Exit(cli.Main(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
