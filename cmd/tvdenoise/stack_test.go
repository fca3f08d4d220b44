package main

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// stack FILE SIGMA AXES LENGTH... [flat] writes 16-bit pages of 96×80 as tifffile
// describes them: sections of a ball, with noise.
func writeStack(ts *testscript.TestScript, _ bool, args []string) {
	sigma, err := strconv.ParseFloat(args[1], 64)
	ts.Check(err)
	var lengths []int
	contrast := 3000.0
	for _, arg := range args[3:] {
		if length, err := strconv.Atoi(arg); err == nil {
			lengths = append(lengths, length)
		} else {
			contrast = 0
		}
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), stackFile(args[2], lengths, contrast, sigma), 0o666))
}

func stackFile(axes string, lengths []int, contrast, sigma float64) []byte {
	const width, height = pageWidth, pageHeight
	pages, shape := 1, ""
	for _, length := range lengths {
		pages, shape = pages*length, shape+strconv.Itoa(length)+", "
	}
	text := fmt.Sprintf(`{"shape": [%s%d, %d], "axes": "%s"}`, shape, height, width, axes)
	text += strings.Repeat("\x00", 2-len(text)%2)

	le, rng := binary.LittleEndian, rand.New(rand.NewPCG(1, 1))
	file := append(le.AppendUint32([]byte("II*\x00"), uint32(8+len(text))), text...)
	for page := range pages {
		const long, ascii, fieldCount = 4, 2, 7
		start := uint32(len(file) + 2 + 12*fieldCount + 4)
		next := start + 2*width*height
		description := [4]uint32{270, ascii, uint32(len(text)), 8}
		if page > 0 {
			description = [4]uint32{270, ascii, 1, 0}
		}
		file = le.AppendUint16(file, fieldCount)
		for _, f := range [fieldCount][4]uint32{
			{256, long, 1, width}, {257, long, 1, height}, {258, long, 1, 16}, {262, long, 1, 1}, description, {273, long, 1, start}, {279, long, 1, next - start},
		} {
			file = le.AppendUint32(le.AppendUint32(le.AppendUint32(file, f[0]|f[1]<<16), f[2]), f[3])
		}
		if page == pages-1 {
			next = 0
		}
		file = le.AppendUint32(file, next)
		for i := range width * height {
			x, y, z := i%width-48, i/width-40, page-pages/2
			v := 5000 + sigma*rng.NormFloat64()
			if x*x+y*y+z*z < 25*25 {
				v += contrast
			}
			file = le.AppendUint16(file, uint16(v+0.5))
		}
	}
	return file
}

// cut FILE N drops the last bytes of a file.
func cutFile(ts *testscript.TestScript, _ bool, args []string) {
	n, err := strconv.Atoi(args[1])
	ts.Check(err)
	ts.Check(os.Truncate(ts.MkAbs(args[0]), int64(len(ts.ReadFile(args[0]))-n)))
}

func TestNamesThatAreNotUTF8PrintApart(t *testing.T) {
	if a, b := printable("é\xe9\n"), printable("é\xe8\n"); a != `é\xe9\n` || a == b {
		t.Errorf("%s and %s", a, b)
	}
}
