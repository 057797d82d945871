// Kodiak runs SQL with Python functions and ONNX models in it, shows data
// files, and scores them. Run "kodiak help" for the commands.
package main

import (
	"os"

	_ "github.com/kodiakframe/kodiak/engine/spark"
	"github.com/kodiakframe/kodiak/internal/cli"
	"github.com/kodiakframe/kodiak/internal/fanout"
	_ "github.com/kodiakframe/kodiak/modeljoin/onnxgo"
	_ "github.com/kodiakframe/kodiak/modeljoin/onnxruntime"
)

func main() {
	fanout.KeepSpare()
	os.Exit(cli.Main(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
