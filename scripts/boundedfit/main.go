// Command boundedfit solves bounded least squares for scripts/bounded.py. It reads one problem
// after another as JSON, and writes a result for each.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log"
	"os"

	"gonum.org/v1/gonum/mat"

	"github.com/tvdenoise/tvdenoise/dg"
)

// fit is ½‖Ax − Data‖², where Matrix has A row by row.
type fit struct{ Matrix, Data, Lower, Upper, Start []float64 }

type result struct {
	X         []float64 `json:"x"`
	Calls     int       `json:"calls"`
	Converged bool      `json:"converged"`
}

// counted counts every call of Func and Grad, those of the run's own measuring too.
type counted struct {
	matrix *mat.Dense
	data   *mat.VecDense
	calls  int
}

func (c *counted) misfit(x []float64) *mat.VecDense {
	c.calls++
	var r mat.VecDense
	r.MulVec(c.matrix, mat.NewVecDense(len(x), x))
	r.SubVec(&r, c.data)
	return &r
}

func (c *counted) Func(x []float64) float64 {
	r := c.misfit(x)
	return mat.Dot(r, r) / 2
}

func (c *counted) Grad(grad, x []float64) {
	mat.NewVecDense(len(grad), grad).MulVec(c.matrix.T(), c.misfit(x))
}

func solve(p fit) (result, error) {
	f := &counted{matrix: mat.NewDense(len(p.Data), len(p.Start), p.Matrix), data: mat.NewVecDense(len(p.Data), p.Data)}
	res, err := dg.Minimize(context.Background(), f, p.Start, &dg.Settings{Lower: p.Lower, Upper: p.Upper}, nil)
	return result{X: res.X, Calls: f.calls, Converged: res.Status.Converged()}, err
}

func main() {
	in := json.NewDecoder(os.Stdin)
	out := json.NewEncoder(os.Stdout)
	for {
		var p fit
		err := in.Decode(&p)
		if errors.Is(err, io.EOF) {
			return
		}
		if err != nil {
			log.Fatal(err)
		}
		res, err := solve(p)
		if err != nil {
			log.Fatal(err)
		}
		if err := out.Encode(res); err != nil {
			log.Fatal(err)
		}
	}
}
