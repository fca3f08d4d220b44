package main

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
	"gonum.org/v1/gonum/stat"

	"github.com/tvdenoise/tvdenoise/images"
)

// These are the size of the pages that stack and halves write.
const pageWidth, pageHeight = 96, 80

func parseNumbers(ts *testscript.TestScript, words []string) (numbers []float64) {
	for _, word := range words {
		v, err := strconv.ParseFloat(word, 64)
		ts.Check(err)
		numbers = append(numbers, v)
	}
	return numbers
}

// halves FILE TYPE PAGES LEFT RIGHT SIGMA writes a NumPy array with a value in each half of a page,
// and noise where that is not 0. With a value such as 1:2, columns alternate.
func writeHalves(ts *testscript.TestScript, _ bool, args []string) {
	kind := args[1]
	pages := int(parseNumbers(ts, args[2:3])[0])
	halves := [2][]float64{parseNumbers(ts, strings.Split(args[3], ":")), parseNumbers(ts, strings.Split(args[4], ":"))}
	sigma := parseNumbers(ts, args[5:])[0]
	header := fmt.Sprintf("{'descr': '<%s', 'fortran_order': False, 'shape': (%d, %d, %d), }", kind, pages, pageHeight, pageWidth)
	file := fmt.Appendf(nil, "\x93NUMPY\x01\x00\x76\x00%-117s\n", header)
	rng := rand.New(rand.NewPCG(2, 2))
	for i := range pages * pageHeight * pageWidth {
		values := halves[i%pageWidth/(pageWidth/2)]
		v := values[i%len(values)]
		if v != 0 {
			v += sigma * rng.NormFloat64()
		}
		switch kind {
		case "f4":
			file = binary.LittleEndian.AppendUint32(file, math.Float32bits(float32(v)))
		case "i2", "u2":
			file = binary.LittleEndian.AppendUint16(file, uint16(int(math.Round(v))))
		default:
			file = append(file, byte(math.Round(v)))
		}
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), file, 0o666))
}

// card FILE NAME VALUE adds one to the first header of a FITS file.
func addCard(ts *testscript.TestScript, _ bool, args []string) {
	card := fmt.Sprintf("%-8s= %-70s", args[1], "'"+args[2]+"'")
	end := fmt.Sprintf("%-80s", "END")
	file := strings.Replace(ts.ReadFile(args[0]), end+strings.Repeat(" ", len(card)), card+end, 1)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(file), 0o666))
}

// measure FILE COLUMN mean|deviation LOW HIGH checks the stored values of a column, in all pages.
func measure(ts *testscript.TestScript, _ bool, args []string) {
	file, err := images.OpenFile(ts.MkAbs(args[0]), nil)
	ts.Check(err)
	defer file.Close()
	column := int(parseNumbers(ts, args[1:2])[0])
	var values []float64
	for i := range file.Len() {
		page, err := file.Page(i)
		ts.Check(err)
		for y := range page.Raster.Height {
			values = append(values, page.Raster.At(0, column, y))
		}
	}
	got := stat.Mean(values, nil)
	if args[2] == "deviation" {
		got = stat.StdDev(values, nil)
	}
	limits := parseNumbers(ts, args[3:])
	if !(got >= limits[0] && got <= limits[1]) {
		ts.Fatalf("the %s is %g", args[2], got)
	}
}
