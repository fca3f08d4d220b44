package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// register is one of ARM's that has no number yet.
type register struct {
	id     int
	vector bool
}

func (r register) prefix() string {
	if r.vector {
		return "F"
	}
	return "R"
}

// line is a label, or an instruction. That is given by its bits, if they are not 0.
type line struct {
	label     string
	format    string
	registers []register
	bits      uint32
	// target is the label that it may jump to.
	target string
}

// lifetimes returns the first and last lines in which each register is needed.
func lifetimes(lines []line) (first, last map[register]int) {
	first = map[register]int{}
	last = map[register]int{}
	labels := map[string]int{}
	for i, l := range lines {
		for _, r := range l.registers {
			if _, seen := first[r]; !seen {
				first[r] = i
			}
			last[r] = i
		}
		if l.label != "" {
			labels[l.label] = i
		}
		// What a loop takes from before it, it needs until its end.
		if top, isLoop := labels[l.target]; isLoop {
			for r := range last {
				if first[r] < top && last[r] > top {
					last[r] = i
				}
			}
		}
	}
	return first, last
}

// allocate numbers the registers, and returns the text.
func allocate(lines []line) (string, error) {
	// The others belong to the linker, the platform and the runtime.
	free := map[bool][]int{false: {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 19, 20, 21, 22, 23, 24, 25}}
	for number := range 32 {
		free[true] = append(free[true], number)
	}
	first, last := lifetimes(lines)
	ending := map[int][]register{}
	for r, i := range last {
		ending[i] = append(ending[i], r)
	}
	numbers := map[register]int{}
	release := func(i int, wasBorn bool) {
		for _, r := range ending[i] {
			if (first[r] == i) == wasBorn {
				free[r.vector] = append(free[r.vector], numbers[r])
				slices.Sort(free[r.vector])
			}
		}
	}
	var text strings.Builder
	for i, l := range lines {
		release(i, false) // An instruction reads its sources before it writes.
		for _, r := range l.registers {
			if _, has := numbers[r]; has {
				continue
			}
			if len(free[r.vector]) == 0 {
				return "", errors.New("out of registers")
			}
			numbers[r] = free[r.vector][0]
			free[r.vector] = free[r.vector][1:]
		}
		release(i, true)
		text.WriteString(l.text(numbers))
	}
	return text.String(), nil
}

func (l line) text(numbers map[register]int) string {
	if l.label != "" {
		return "\n" + l.label + ":\n"
	}
	text, bits := l.format, l.bits
	for k, r := range l.registers {
		text = strings.Replace(text, "%d", strconv.Itoa(numbers[r]), 1)
		bits = bits | uint32(numbers[r])<<registerShifts[k]
	}
	if l.bits != 0 {
		text = fmt.Sprintf("WORD $0x%08x // %s", bits, text)
	}
	return "\t" + text + "\n"
}
