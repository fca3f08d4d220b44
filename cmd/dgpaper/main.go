// Command dgpaper reruns the experiments of the paper behind package dg, other
// than those on images, and writes their plots and data.
//
//	dgpaper [-seed N] DIR
package main

import (
	"bytes"
	"context"
	"encoding/csv"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"github.com/tvdenoise/tvdenoise/cmd/internal/chart"
)

func main() {
	seed := flag.Uint64("seed", 1, "seed of the random problems")
	flag.Usage = func() {
		fmt.Fprintln(os.Stderr, "usage: dgpaper [-seed N] DIR\nWrites each figure as PNG, SVG and CSV, and the table of inner solvers as CSV, into DIR.")
		flag.PrintDefaults()
	}
	flag.Parse()
	if flag.NArg() != 1 {
		flag.Usage()
		os.Exit(2)
	}
	if err := (lab{ctx: context.Background(), seed: *seed, shrink: 1}).runAll(flag.Arg(0)); err != nil {
		fmt.Fprintln(os.Stderr, "dgpaper:", err)
		os.Exit(1)
	}
}

// lab holds what the experiments share.
type lab struct {
	ctx  context.Context
	seed uint64
	// shrink divides the paper's sizes, for tests.
	shrink int
}

func (l lab) runAll(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for _, experiment := range []struct {
		name string
		run  func() (chart.Figure, error)
	}{
		{"linear", l.linear}, {"sharpness", l.sharpness}, {"kernel", l.kernel},
		{"uniform", l.uniform}, {"logistic", l.logistic}, {"nonconvex", l.nonconvex}, {"inertial", l.inertial},
	} {
		figure, err := experiment.run()
		if err != nil {
			return fmt.Errorf("%s: %w", experiment.name, err)
		}
		if err := saveFigure(filepath.Join(dir, experiment.name), figure); err != nil {
			return err
		}
	}
	table, err := l.innerSolvers()
	if err != nil {
		return fmt.Errorf("inner solvers: %w", err)
	}
	return saveCSV(filepath.Join(dir, "inner-solvers.csv"), table)
}

func saveFigure(stem string, figure chart.Figure) error {
	for _, format := range []string{"png", "svg"} {
		data, err := figure.Render(format, chart.Page{})
		if err != nil {
			return err
		}
		if err := os.WriteFile(stem+"."+format, data, 0o666); err != nil {
			return err
		}
	}
	records := [][]string{{"panel", "series", "iteration", "value"}}
	for _, panel := range figure {
		for _, s := range panel.Series {
			for i, y := range s.Y {
				records = append(records, []string{panel.Title, s.Label, number(s.X[i]), number(y)})
			}
		}
	}
	return saveCSV(stem+".csv", records)
}

func number(v float64) string { return strconv.FormatFloat(v, 'g', 6, 64) }

func saveCSV(path string, records [][]string) error {
	var out bytes.Buffer
	if err := csv.NewWriter(&out).WriteAll(records); err != nil {
		return err
	}
	if err := os.WriteFile(path, out.Bytes(), 0o666); err != nil {
		return err
	}
	fmt.Println(path)
	return nil
}
