package main

import (
	"bytes"
	"flag"
	"log"
	"os"
	"regexp"

	"github.com/mmcloughlin/avo/build"
)

// generate writes the file named by avo's -out flag, then finishes it.
func generate() {
	build.Generate()
	path := flag.Lookup("out").Value.String()
	code, err := os.ReadFile(path)
	if err != nil {
		log.Fatal("give -out FILE: ", err)
	}
	// Short of registers, avo takes ones that only AVX-512 has, and says nothing.
	_, avx2, _ := bytes.Cut(code, []byte("sweepAVX2"))
	if name := regexp.MustCompile(`\b[XY](1[6-9]|[23][0-9])\b`).Find(avx2); name != nil {
		log.Fatalf("the AVX2 kernels use register %s", name)
	}
	// avo has no way to add the header with the offsets of kernel.Run's fields.
	include := []byte("#include \"textflag.h\"\n")
	code = bytes.Replace(code, include, append([]byte("#include \"go_asm.h\"\n"), include...), 1)
	if err := os.WriteFile(path, code, 0o666); err != nil {
		log.Fatal(err)
	}
}
