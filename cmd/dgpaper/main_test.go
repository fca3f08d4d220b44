package main

import (
	"encoding/csv"
	"image/png"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

func TestExperimentsAtATenthOfTheSize(t *testing.T) {
	dir := t.TempDir()
	if err := (lab{ctx: t.Context(), seed: 1, shrink: 10}).runAll(dir); err != nil {
		t.Fatal(err)
	}
	open := func(name string) *os.File {
		f, err := os.Open(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { f.Close() })
		return f
	}
	for _, name := range []string{"linear", "sharpness", "kernel", "uniform", "logistic", "nonconvex", "inertial"} {
		records, errCSV := csv.NewReader(open(name + ".csv")).ReadAll()
		if _, errPNG := png.Decode(open(name + ".png")); errCSV != nil || errPNG != nil || len(records) < 50 {
			t.Fatalf("%s: %d records, %v, %v", name, len(records), errCSV, errPNG)
		}
		previous := 0.0
		for _, r := range records[1:] {
			value, _ := strconv.ParseFloat(r[3], 64)
			if r[2] != "0" && value > previous && !strings.HasSuffix(r[0], "gradient") {
				t.Errorf("%s: the objective rises at %v", name, r)
			}
			previous = value
		}
	}
	table, err := csv.NewReader(open("inner-solvers.csv")).ReadAll()
	if err != nil || len(table) != 25 {
		t.Fatal(len(table), err)
	}
	// At τ = 4/L the theory has F fail on a quadratic, and R succeed.
	if table[1][2] != "F" || table[1][3] != "false" || table[2][2] != "R" || table[2][3] != "true" {
		t.Errorf("got %v", table[1:3])
	}
}
