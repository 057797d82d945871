// Package symbols lists Kodiak's public names for the interpreter.
package symbols

import "reflect"

//go:generate go run ./gen

// Tables holds each package's names, under its import path and its name.
var Tables = map[string]map[string]reflect.Value{}
