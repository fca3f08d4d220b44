package denoise_test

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

// isDrawn reports whether a slow test is to run case i. Without -thorough it runs one in so many.
func isDrawn(i, oneIn int) bool { return *thorough || i%oneIn == 0 }
