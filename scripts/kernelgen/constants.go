package main

import (
	"go/ast"
	"go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"log"
	"path/filepath"
)

// kernelConstants are those of the Go kernels, whose package is internal.
var kernelConstants *types.Scope

func readConstants(folder string) error {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, filepath.Join(folder, "constants.go"), nil, 0)
	if err != nil {
		return err
	}
	checked, err := new(types.Config).Check("kernel", files, []*ast.File{file}, nil)
	if err == nil {
		kernelConstants = checked.Scope()
	}
	return err
}

// sharedValue returns a constant of package kernel.
func sharedValue(name string) float32 {
	c, ok := kernelConstants.Lookup(name).(*types.Const)
	if !ok {
		log.Fatalf("package kernel has no constant %s", name)
	}
	v, _ := constant.Float32Val(c.Val())
	return v
}

// shared returns a constant of package kernel in every lane.
func (s isa) shared(name string) bundle { return s.constant(name, sharedValue(name)) }
