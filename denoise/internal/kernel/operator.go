package kernel

// Operator gathers the arguments of row operations, and applies them. It serves one goroutine.
type Operator struct {
	Tier *Tier
	args Rows
	// own holds the numbers that are passed one by one.
	own []float32
}

// In adds inputs for the next operation.
func (o *Operator) In(rows ...[]float32) {
	//lint:ignore S1011 For so few rows a loop is quicker than one append, which calls memmove.
	for _, row := range rows {
		o.args.In = append(o.args.In, row)
	}
}

// Out adds outputs for the next operation.
func (o *Operator) Out(rows ...[]float32) {
	//lint:ignore S1011 As in In.
	for _, row := range rows {
		o.args.Out = append(o.args.Out, row)
	}
}

// Apply uses up the rows that have been added.
func (o *Operator) Apply(op RowOperation, length int, numbers ...float32) {
	o.own = append(o.own[:0], numbers...)
	o.ApplyShared(op, length, o.own)
}

// ApplyShared is like Apply, for numbers that are too many to copy.
func (o *Operator) ApplyShared(op RowOperation, length int, numbers []float32) {
	o.args.Numbers = numbers
	o.args.Length = length
	o.Tier.Apply(op, &o.args)
	o.args.In = o.args.In[:0]
	o.args.Out = o.args.Out[:0]
}
