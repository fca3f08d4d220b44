package noise

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noisemap"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// None is the words for no noise.
const None = "none"

// Words says in a few words what kind of noise the planes have.
func (est *Estimate) Words(planes []planar.Plane) string {
	if est.Spectra == [MaxPlanes]Spectrum{} {
		return None
	}
	const clearTilt, sharedChroma, noticeable = 0.2, 0.3, 1.3
	words, luma := []string{"white"}, est.Spectra[0]
	if luma.Tilt() > clearTilt {
		words[0] = "correlated"
	}
	if len(planes) > 1 && max(est.Spectra[1].Blotches()*planes[1].Unit, est.Spectra[2].Blotches()*planes[2].Unit) < sharedChroma*luma.Middle()*planes[0].Unit {
		words = append(words, "shared by the channels")
	}
	if c := est.Map.Curve; len(c) > 0 {
		lo, hi := (&noisemap.Map{Curve: c}).Range()
		trend := "varying"
		if c[len(c)-1].Level > noticeable*c[0].Level {
			trend = "growing"
		}
		words = append(words, fmt.Sprintf("%s with brightness (%.2g-fold)", trend, hi/lo))
	}
	if lo, hi := (&noisemap.Map{Grid: est.Map.Grid}).Range(); hi > noticeable*lo {
		words = append(words, fmt.Sprintf("varying from place to place (%.2g-fold)", hi/lo))
	}
	if slices.ContainsFunc(est.Map.Grid.Cells, func(c noisemap.Cell) bool { return c.Drawn }) {
		words = append(words, "in part of the picture")
	}
	if est.Map.IsEven() {
		words = append(words, "even")
	}
	return strings.Join(words, ", ")
}
