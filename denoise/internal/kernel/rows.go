package kernel

// RowOperation is a loop over rows of numbers in their natural order.
type RowOperation int

const (
	// Combine stores the sum of Numbers[k]·In[k] in Out[0].
	Combine RowOperation = iota
	// AddTensor adds Numbers[0]·ggᵀ to Out[0], Out[1] and Out[2], as the two
	// squares and the product. g is the falling and the rising difference of
	// each cell between the rows In[0] and In[1]. In[2] and In[3] are those rows
	// from their second element on.
	AddTensor
	// Dense is a layer of a network: each Out is a bias plus a weighted sum of In, or
	// Numbers[0] if that is more. Then follow, for every [DenseUnit] outputs, their
	// biases and their weights for each input in turn.
	Dense
	// Pair stores In[0] and In[1], times Numbers[0], as a [WholePair].
	Pair
	// DensePairs is like Dense, but its inputs and weights are such pairs. For every [DenseUnit]
	// outputs come the weights, then a factor for each sum, and then the biases. No sum may leave 32 bits.
	DensePairs
	// Multiply stores In[0]·In[1] in Out[0].
	Multiply
	// SumProducts stores In[0]·In[1] + In[2]·In[3] + … in Out[0]. In this and the next
	// three, Out[0] is none of the inputs.
	SumProducts
	// SumSizes stores the sum of min(|In[k]|, In[0]) in Out[0], for k from 1 on.
	SumSizes
	// Largest stores the largest |In[k]| in Out[0].
	Largest
	// Product stores the product of In[k]·In[0] + Numbers[0] in Out[0], for k from 1 on.
	Product
	// Compress stores t/sqrt(1 + |t|/2) in Out[0], for t = In[0]/In[1] kept within
	// ±Numbers[0]. In[1] is positive.
	Compress
	// Direct divides the tensor In[0] to In[2] by the square of the level In[3]. It stores
	// the cosine and sine of twice its angle, shrunk where it is weak, and its strength.
	Direct
	// Shape stores the two words of each [Cell], given a network's size, a, b and t, the
	// weight for size 0, and then three times a gain with the a and b that it adds.
	Shape
	// Leeway takes the two words of each cell. It stores Numbers[0] times the weight times the smaller
	// eigenvalue of M, or about that.
	Leeway
	// Diffuse stores In[0] plus what flows to it from In[1] and from In[2]. Each flow is a quarter of
	// the difference, but within ±In[3] and ±In[4].
	Diffuse
	// Unzip stores the even elements of In[0] in Out[0], and the odd ones in Out[1]. Those are half
	// as long. Zip does the reverse.
	Unzip
	Zip
	// Project takes each element of In[0] as four bytes. It stores the sum of Numbers[k]·byte k for
	// the first three, plus Numbers[3], in Out[0].
	Project
	rowOperations
)

var portableRows = [rowOperations]func(*Rows){
	Combine: combine, AddTensor: addTensor,
	Dense: dense, Multiply: multiply, Compress: compress, Direct: direct, Shape: shape,
	Pair: pair, DensePairs: densePairs, Leeway: leeway, Diffuse: diffuse,
	SumProducts: sumProducts, SumSizes: sumSizes, Largest: largest, Product: product,
	Unzip: unzipRows, Zip: zipRows, Project: projectRows,
}

// Rows are the arguments of a row operation.
type Rows struct {
	Out, In [][]float32
	Numbers []float32
	// Length is positive. An operation may go on to the next multiple of RowUnit, for which the
	// rows must have room.
	Length int
}

// counts returns how many outputs, inputs and numbers the operation takes, as near to
// those in r as it allows.
func (op RowOperation) counts(r *Rows) (outputs, inputs, numbers int) {
	terms := max(len(r.In), 1)
	switch op {
	case Combine:
		return 1, terms, terms
	case AddTensor:
		return 3, 4, 1
	case Dense:
		outputs = max(len(r.Out)/DenseUnit, 1) * DenseUnit
		return outputs, terms, 1 + outputs*(1+terms)
	case Pair:
		return 1, 2, 1
	case DensePairs:
		outputs = max(len(r.Out)/DenseUnit, 1) * DenseUnit
		return outputs, terms, 1 + outputs*(2+terms)
	case Leeway:
		return 1, 2, 1
	case Diffuse:
		return 1, 5, 0
	case Multiply:
		return 1, 2, 0
	case SumProducts:
		return 1, terms + terms%2, 0
	case SumSizes:
		return 1, max(terms, 2), 0
	case Largest:
		return 1, terms, 0
	case Product:
		return 1, max(terms, 2), 1
	case Compress:
		return 1, 2, 1
	case Direct:
		return 3, 4, 0
	case Shape:
		return 2, 14, 0
	case Unzip:
		return 2, 1, 0
	case Zip:
		return 1, 2, 0
	case Project:
		return 1, 1, 4
	}
	panic("kernel: unknown row operation")
}

// Apply performs the operation on the first r.Length elements of each row.
func (t *Tier) Apply(op RowOperation, r *Rows) {
	outputs, inputs, numbers := op.counts(r)
	hasCounts := len(r.Out) == outputs && len(r.In) == inputs && len(r.Numbers) == numbers
	outLength := Padded(r.Length)
	inLength := outLength
	switch op {
	case Unzip:
		outLength /= 2
	case Zip:
		inLength /= 2
	}
	if !hasCounts || r.Length <= 0 || !areLong(r.Out, outLength) || !areLong(r.In, inLength) {
		panic("kernel: rows out of bounds")
	}
	t.rows[op](r)
}

// Padded is the room that a row of some length needs.
func Padded(length int) int { return (length + RowUnit - 1) / RowUnit * RowUnit }

func areLong(rows [][]float32, length int) bool {
	for _, row := range rows {
		if len(row) < length {
			return false
		}
	}
	return true
}

func combine(r *Rows) {
	const lanes = 4 // Sums that stay in registers.
	numbers := r.Numbers[:len(r.In)]
	for i := 0; i < r.Length; i += lanes {
		var a, b, c, d float32
		for k, row := range r.In {
			in, number := (*[lanes]float32)(row[i:]), numbers[k]
			a = a + number*in[0]
			b = b + number*in[1]
			c = c + number*in[2]
			d = d + number*in[3]
		}
		*(*[lanes]float32)(r.Out[0][i:]) = [lanes]float32{a, b, c, d}
	}
}

func addTensor(r *Rows) {
	above := r.In[0]
	below := r.In[1]
	aboveNext := r.In[2]
	belowNext := r.In[3]
	gain := r.Numbers[0]
	fallingSquares := r.Out[0]
	risingSquares := r.Out[1]
	products := r.Out[2]
	for i := range r.Length {
		falling, rising := belowNext[i]-above[i], below[i]-aboveNext[i]
		fallingSquares[i] += gain * falling * falling
		risingSquares[i] += gain * rising * rising
		products[i] += gain * falling * rising
	}
}
