package kernel

import "unsafe"

// Allocate returns memory for rows. It is aligned to a cache line or, if it is large, to a huge page. Those
// spare it page faults that can cost as much as several sweeps.
func Allocate(n int) []float32 {
	const cacheLine, hugePage = 64 / 4, 2 << 20 / 4
	unit := cacheLine
	if n >= hugePage/2 {
		unit = hugePage
	}
	store := make([]float32, max(n, unit)+unit)
	skip := -uintptr(unsafe.Pointer(&store[0])) / 4 % uintptr(unit)
	store = store[skip:]
	if unit == hugePage {
		// One that is partly used would take memory for all of it.
		PreferHugePages(unsafe.Slice((*byte)(unsafe.Pointer(&store[0])), 4*max(n/unit, 1)*unit))
	}
	return store[:n]
}
