package array

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const (
	cardSize, nameSize, valueAt = 80, 8, 10
	// mostCards is far more than any instrument writes.
	mostCards = 1 << 15
)

// cards are the lines of a FITS header.
type cards []byte

// find returns where the first card of a name starts, or −1.
func (c cards) find(name string) int {
	name = fmt.Sprintf("%-*s", nameSize, name)
	for at := 0; at+cardSize <= len(c); at += cardSize {
		if string(c[at:][:nameSize]) == name {
			return at
		}
	}
	return -1
}

func (c cards) hasAny(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return c.find(name) >= 0 })
}

// split returns a card's value, and its comment with the slash.
func (c cards) split(name string) (value, comment string) {
	at := c.find(name)
	if at < 0 {
		return "", ""
	}
	rest := string(c[at+valueAt : at+cardSize])
	isQuoted := false
	for i := range len(rest) {
		isQuoted = isQuoted != (rest[i] == '\'')
		if rest[i] == '/' && !isQuoted {
			return rest[:i], strings.TrimSpace(rest[i:])
		}
	}
	return rest, ""
}

func (c cards) text(name string) string {
	value, _ := c.split(name)
	return strings.Trim(value, " '")
}

func (c cards) number(name string, fallback float64) float64 {
	v, err := strconv.ParseFloat(strings.ReplaceAll(c.text(name), "D", "E"), 64)
	if err != nil {
		return fallback
	}
	return v
}

// set changes a card and keeps its comment, or else adds one.
func (c *cards) set(name, value string) {
	layout := "%-8s= %20s %s"
	if strings.HasPrefix(value, "'") {
		layout = "%-8s= %-20s %s"
	}
	_, comment := c.split(name)
	card := (fmt.Sprintf(layout, name, value, comment) + strings.Repeat(" ", cardSize))[:cardSize]
	at := c.find(name)
	if at >= 0 {
		copy((*c)[at:], card)
	} else {
		*c = append(*c, card...)
	}
}

// update leaves a card alone that has the value already.
func (c *cards) update(name string, v, fallback float64) {
	if c.number(name, fallback) != v {
		c.set(name, formatNumber(v))
	}
}

func (c cards) erase(names ...string) {
	for _, name := range names {
		at := c.find(name)
		if at >= 0 {
			copy(c[at:], strings.Repeat(" ", cardSize))
		}
	}
}

// ended fills up the last block.
func (c cards) ended() cards {
	c = append(slices.Clip(c), "END"...)
	return append(c, bytes.Repeat([]byte(" "), fitsBlock-len(c)%fitsBlock)...)
}
