package network

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/x448/float16"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// Array is numbers in row-major order.
type Array struct {
	Shape  []int
	Values []float32
}

// File is named arrays, as scripts/train/export.py writes them.
type File map[string]Array

// Parse reads a file of the project's own, and so panics if it is damaged. Each array
// is a line "NAME BITS SIZE…", and then little-endian floats of 16 or 32 bits.
func Parse(data []byte) File {
	file := File{}
	for len(data) > 0 {
		line, rest, _ := bytes.Cut(data, []byte("\n"))
		words := strings.Fields(string(line))
		var array Array
		count := 1
		for _, word := range words[2:] {
			size, err := strconv.Atoi(word)
			if err != nil {
				panic(fmt.Sprintf("network: the record %q is damaged", line))
			}
			array.Shape = append(array.Shape, size)
			count = count * size
		}
		array.Values = make([]float32, count)
		isHalf := words[1] == "16"
		for i := range array.Values {
			if isHalf {
				array.Values[i] = float16.Frombits(binary.LittleEndian.Uint16(rest)).Float32()
				rest = rest[2:]
			} else {
				array.Values[i] = math.Float32frombits(binary.LittleEndian.Uint32(rest))
				rest = rest[4:]
			}
		}
		file[words[0]], data = array, rest
	}
	return file
}

// Activation is the least output of a layer.
type Activation float32

// The activations.
const (
	Linear  Activation = -math.MaxFloat32
	Rectify Activation = 0
)

// Layer is a matrix and a bias, in the order that [kernel.Dense] reads them.
type Layer struct {
	Inputs, Outputs int
	numbers         []float32
	// paired has them for [kernel.DensePairs]. It is nil unless the layer may work roughly.
	paired []float32
}

// Layer returns the one whose arrays are NAME.weight and NAME.bias.
func (f File) Layer(name string, activation Activation) *Layer {
	return NewLayer(f[name+".weight"].Values, f[name+".bias"].Values, activation)
}

// NewLayer takes a row of weights for each bias. Their number is a multiple of
// [kernel.DenseUnit].
func NewLayer(weights, biases []float32, activation Activation) *Layer {
	l := &Layer{Inputs: len(weights) / len(biases), Outputs: len(biases), numbers: make([]float32, 1+len(biases)+len(weights))}
	l.numbers[0] = float32(activation)
	for output, bias := range biases {
		row := l.row(output)
		row[0] = bias
		for input, weight := range weights[output*l.Inputs:][:l.Inputs] {
			row[(1+input)*kernel.DenseUnit] = weight
		}
	}
	return l
}

// row starts at an output's bias. Its weights follow, DenseUnit apart.
func (l *Layer) row(output int) []float32 {
	place := output % kernel.DenseUnit
	return l.numbers[1+(output-place)*(1+l.Inputs)+place:]
}

func (l *Layer) weight(output, input int) float32 { return l.row(output)[(1+input)*kernel.DenseUnit] }

// Apply stores the outputs for one vector in dst.
func (l *Layer) Apply(dst, inputs []float32) {
	for output := range l.Outputs {
		row := l.row(output)
		sum := row[0]
		for input, v := range inputs[:l.Inputs] {
			sum += row[(1+input)*kernel.DenseUnit] * v
		}
		dst[output] = max(sum, l.numbers[0])
	}
}

// ApplyTo applies it to the rows that have been given to an operator.
func (l *Layer) ApplyTo(o *kernel.Operator, width int) { o.ApplyShared(kernel.Dense, width, l.numbers) }

// Steer makes l a copy of another layer, whose outputs are multiplied by 1 + scales and
// shifted before their activation.
func (l *Layer) Steer(from *Layer, scales, shifts []float32) {
	l.Inputs = from.Inputs
	l.Outputs = from.Outputs
	l.numbers = append(slices.Grow(l.numbers[:0], len(from.numbers)), from.numbers...)
	for output, scale := range scales {
		row := l.row(output)
		for i := range 1 + l.Inputs {
			row[i*kernel.DenseUnit] *= 1 + scale
		}
		row[0] += shifts[output]
	}
}
