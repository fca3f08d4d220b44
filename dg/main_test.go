package dg_test

import (
	"flag"
	"runtime/debug"
	"testing"
)

var thorough = flag.Bool("thorough", false, "give the slowest tests all their cases, as CI does")

func TestMain(m *testing.M) {
	debug.SetGCPercent(1000) // The tests keep little and allocate much, so collections would come all the time.
	m.Run()
}

// drawn returns how many of its seeded cases a slow test is to run.
func drawn(all int) int {
	if *thorough {
		return all
	}
	return all / 3
}
