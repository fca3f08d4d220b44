package denoise_test

import (
	"runtime/debug"
	"testing"
)

func TestMain(m *testing.M) {
	debug.SetGCPercent(1000) // The tests keep little and allocate much, so collections would come all the time.
	m.Run()
}
