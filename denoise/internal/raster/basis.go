package raster

import "slices"

// Basis is the way a picture is split into planes.
type Basis int

const (
	Gray Basis = iota
	LumaChroma
	Separate
)

var basisNames = []string{"gray", "luma-chroma", "separate"}

func (b Basis) String() string { return basisNames[b] }

// ParseBasis is the inverse of String.
func ParseBasis(name string) (Basis, bool) {
	i := slices.Index(basisNames, name)
	return Basis(max(i, 0)), i >= 0
}

// Planes is the number of planes.
func (b Basis) Planes() int { return len(axes[b]) }

// FamilySize is the number of planes that show the same thing, and so share a
// noise map and a metric.
func (b Basis) FamilySize() int {
	if b == LumaChroma {
		return b.Planes()
	}
	return 1
}

// axis is a direction in RGB space. The axes of a basis are orthogonal.
type axis struct {
	name    string
	r, g, b int
}

func (a axis) squaredLength() float64 { return float64(a.r*a.r + a.g*a.g + a.b*a.b) }

var axes = [...][]axis{
	Gray:       {{"gray", 1, 0, 0}},
	LumaChroma: {{"luma", 1, 1, 1}, {"red-blue", 1, 0, -1}, {"magenta-green", 1, -2, 1}},
	Separate:   {{"red", 1, 0, 0}, {"green", 0, 1, 0}, {"blue", 0, 0, 1}},
}
