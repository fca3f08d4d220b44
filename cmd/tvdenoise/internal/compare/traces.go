package compare

import (
	"bytes"
	"encoding/csv"
	"math"
	"strconv"
	"strings"
)

var traceColumns = []string{
	"solver", "epsilon", "sweep", "evaluations_per_pixel", "seconds", "energy", "relative_objective", "resolved", "diverged",
	"psnr", "model", "lambda", "method", "step", "tau", "order", "threads", "input", "reference", "sigma", "seed",
	"width", "height", "channels", "version",
}

// traces returns a line of CSV for each sweep of each run. What is not known is left empty.
func (c Campaign) traces() ([]byte, error) {
	records := [][]string{traceColumns}
	for _, r := range c {
		for _, g := range r.Groups {
			for _, row := range g.Rows {
				for k := range row.trace {
					records = append(records, append(r.sweepCells(row, k), row.settingCells()...))
				}
			}
		}
	}
	var out bytes.Buffer
	err := csv.NewWriter(&out).WriteAll(records)
	return out.Bytes(), err
}

func numberCell(v float64) string {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return ""
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// pathCell keeps a spreadsheet from taking a file's name for a formula.
func pathCell(path string) string {
	if strings.IndexAny(strings.TrimLeft(path, " "), "=+-@") == 0 {
		return "./" + path
	}
	return path
}

func (r *Results) sweepCells(row *Row, k int) []string {
	p := row.trace[k]
	return []string{
		row.Solver,
		numberCell(row.Epsilon),
		strconv.Itoa(k),
		numberCell(r.perPixel(p.evaluations)),
		numberCell(p.seconds),
		numberCell(p.energy),
		numberCell(row.relative[k]),
		strconv.FormatBool(row.relative[k] >= row.Resolution),
		strconv.FormatBool(row.Diverged),
		numberCell(-10 * math.Log10(p.squaredError)),
	}
}

func (r *Row) settingCells() []string {
	var tau, sigma, seed string
	if r.Tau != 0 {
		tau = numberCell(r.Tau)
	}
	if r.Sigma != nil {
		sigma = numberCell(*r.Sigma)
		seed = strconv.FormatUint(*r.Seed, 10)
	}
	return []string{
		r.Model, numberCell(r.Lambda), r.Method, r.Step, tau, r.Order, strconv.Itoa(r.Threads), pathCell(r.Name), pathCell(r.Reference), sigma, seed,
		strconv.Itoa(r.Width), strconv.Itoa(r.Height), strconv.Itoa(r.Channels), r.Version,
	}
}
