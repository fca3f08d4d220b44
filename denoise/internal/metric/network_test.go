package metric

import (
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/sketch"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// storedGuide has the data of a size, and the map that the trainer's survey gave.
func storedGuide(file network.File, size int) *Learned {
	levels, doubts, data := file["levels"], file["doubts"].Values, file[fmt.Sprint("data@", size)]
	planes := data.Shape[0]
	m := &noise.Map{Rows: levels.Shape[1], Columns: levels.Shape[2], Unit: 1, Floor: file["floor"].Values[0], IsColour: planes > 1}
	m.Blocks = make([]noise.Block, m.Rows*m.Columns)
	for i := range m.Blocks {
		for c := range 9 {
			from := c % (3 * planes) // Without colour all have luma's.
			m.Blocks[i].Levels[c/3][c%3] = levels.Values[from*len(m.Blocks)+i]
			m.Blocks[i].Doubts[min(c/3, 1)] += doubts[c*len(m.Blocks)+i] / float32(3*min(c/3+1, 2))
		}
	}
	one := noise.White(1)
	l := &Learned{Size: size, Map: m, Typical: noise.Levels{one, one, one}, Workers: new(Workers)}
	for i, gain := range file["gains"].Values[6:] {
		l.Gains[i/6][i/3%2][i%3] = float64(gain)
	}
	for singles := range slices.Chunk(data.Values, len(data.Values)/planes) {
		var values []float64
		for _, v := range singles {
			values = append(values, float64(v))
		}
		l.Planes = append(l.Planes, *planar.Raw(values, data.Shape[2]))
	}
	return l
}

func TestEveryLayerAgreesWithTheTrainer(t *testing.T) {
	for _, name := range []string{"gray", "colour"} {
		want := sketch.Trace(t, name)
		for size := range noise.Sizes {
			for tierName, tier := range kernel.Tiers() {
				t.Run(fmt.Sprint(name, "/", size, "/", tierName), func(t *testing.T) { checkLayers(t, storedGuide(want, size), tier, want) })
			}
		}
	}
}

// roundingOf is that of a tier's layers.
func roundingOf(tier *kernel.Tier) float64 {
	const ofPairs = 3e-2
	if tier.PrefersPairs() {
		return ofPairs
	}
	return sketch.SumsRounding
}

func checkLayers(t *testing.T, l *Learned, tier *kernel.Tier, want network.File) {
	var w worker
	w.Reset(tier)
	net := connect(&w.Graph, trained()[l.Size], w.guides(l, l.Planes[0].Bounds()))
	for name, tensor := range map[string]network.Tensor{
		"details0": net.details[0], "details1": net.details[1], "details2": net.details[2], "tensors": net.directions,
		"down1": net.down1, "down2": net.down2, "down3": net.down3, "up2": net.up2, "up1": net.up1, "head": net.head,
	} {
		sketch.AgreeTensor(t, want, fmt.Sprint(name, "@", l.Size), roundingOf(tier), tensor)
	}
	checkCells(t, l, tier, want[fmt.Sprint("cells@", l.Size)])
}

func checkCells(t *testing.T, l *Learned, tier *kernel.Tier, want network.Array) {
	luma, chroma, err := l.Build(t.Context(), tier, 1, new([2]Field), image.Rect(0, 0, l.Planes[0].Width, l.Planes[0].Height))
	if err != nil {
		t.Fatal(err)
	}
	const rounding = 1.0 / 128 // To 16 bits.
	sketch.Agree(t, "cells", want, rounding+roundingOf(tier)-sketch.SumsRounding, func(c, x, y int) float32 {
		field, cell := luma, c%cellCount
		if cell == chromaCell {
			field = chroma
		}
		at := image.Pt(2*x+cell%2, 2*y+cell/2%2)
		// The trainer weighs borders later, and a gray picture has no field of chroma.
		if !at.In(image.Rectangle{image.Pt(1, 1), image.Pt(field.Width-2, field.Height-2)}) {
			return want.Values[(c*want.Shape[1]+y)*want.Shape[2]+x]
		}
		got := field.At(at.X, at.Y)
		return [...]float32{got.Falling, got.Rising, got.Cross, got.Weight}[c/cellCount]
	})
}

func surveyed(t *testing.T, width, height int) *Learned {
	picture := sketch.Sized(t, width, height, raster.Float32, func(x, y int, rng *rand.Rand) float64 {
		return math.Tanh(5*math.Sin(float64(x+2*y)/20)) + 0.2*rng.NormFloat64()
	})
	var s noise.Survey
	l := &Learned{Planes: picture.Family(0), Map: new(noise.Map), Typical: noise.Levels{noise.White(0.2)}, Workers: new(Workers)}
	by := noise.Surveyor{Tier: kernel.Portable, Threads: 1}
	if err := by.Take(t.Context(), &s, l.Planes); err != nil {
		t.Fatal(err)
	}
	s.Even(l.Map, l.Typical)
	return l
}

func TestThreadsAndWindowsDoNotShowAndOnlyCellsHaveWeight(t *testing.T) {
	for _, size := range []image.Point{{2, 2}, {3, 9}, {65, 4}, {31, 420}, {widestStrip + 37, 18}} {
		l, whole := surveyed(t, size.X, size.Y), image.Rectangle{Max: size}
		for name, tier := range kernel.Tiers() {
			build := func(threads int, window image.Rectangle) *Field {
				f, _, err := l.Build(t.Context(), tier, threads, new([2]Field), window)
				if err != nil {
					t.Fatal(err)
				}
				return f
			}
			f := build(1, whole)
			if !slices.Equal(f.Words(), build(3, whole).Words()) {
				t.Errorf("%s, %v: threads change the metric", name, size)
			}
			corner := image.Pt(size.X/4*2, size.Y/3)
			part := build(1, image.Rectangle{corner, size})
			for i := range size.X * size.Y {
				at := image.Pt(i%size.X, i/size.X)
				c := f.At(at.X, at.Y)
				if (c.Weight > 0) != (at.X < size.X-1 && at.Y < size.Y-1) || float64(c.Weight) > f.MaxWeight {
					t.Fatalf("%s, %v: cell %v has weight %g", name, size, at, c.Weight)
				}
				if in := at.Sub(corner); min(in.X, in.Y) >= 0 && math.Abs(float64(part.At(in.X, in.Y).Weight-c.Weight)) > float64(c.Weight)/64 {
					t.Fatalf("%s, %v: cell %v is %+v, but in a window %+v", name, size, at, c, part.At(in.X, in.Y))
				}
			}
		}
	}
}

func TestNoRowIsMadeTwice(t *testing.T) {
	l := surveyed(t, 40, 400)
	for l.Size = range noise.Sizes {
		if _, _, err := l.Build(t.Context(), kernel.Portable, 1, new([2]Field), l.Planes[0].Bounds()); err != nil || l.Workers.all[0].Setbacks > 0 {
			t.Errorf("at size %d, %d were (%v)", l.Size, l.Workers.all[0].Setbacks, err)
		}
	}
}

func TestAnEdgeIsSmoothedAlongItselfAndLessThanFlatNoise(t *testing.T) {
	l := surveyed(t, 96, 96)
	f, _, err := l.Build(t.Context(), kernel.Portable, 1, new([2]Field), image.Rect(0, 0, l.Planes[0].Width, l.Planes[0].Height))
	if err != nil {
		t.Fatal(err)
	}
	// strength is the mean penalty on a unit gradient, on the edges or far from them.
	strength := func(gx, gy float32, onEdge bool) (mean float64) {
		count := 0
		for i := range 95 * 95 {
			wave := math.Abs(math.Sin(float64(i%95+2*(i/95)) / 20))
			if c := f.At(i%95, i/95); onEdge && wave < 0.1 || !onEdge && wave > 0.9 {
				falling, rising := gx+gy, gy-gx
				mean += float64(c.Weight) * math.Hypot(float64(c.Falling*falling+c.Cross*rising), float64(c.Cross*falling+c.Rising*rising))
				count++
			}
		}
		return mean / float64(count)
	}
	across, along, flat := strength(1, 2, true), strength(2, -1, true), strength(1, 2, false)
	if along < 4*across || flat < 4*across {
		t.Errorf("across an edge %.3g, along it %.3g, and where it is flat %.3g", across, along, flat)
	}
}

func TestAWindowThatGoesOnFromTheLastHasTheCellsOfAFreshOne(t *testing.T) {
	const width = 2*narrowestStrip + 6
	l := surveyed(t, width, 90)
	fresh := *l
	fresh.Workers = new(Workers)
	for name, tier := range kernel.Tiers() {
		store := new([2]Field)
		for i, rows := range [][2]int{{0, 40}, {22, 62}, {45, 90}} {
			window := image.Rect(0, rows[0], width, rows[1])
			goesOn := build{guide: l, tier: tier, threads: 2, store: store, window: window}.follows(l.Workers.last)
			got, _, err := l.Build(t.Context(), tier, 2, store, window)
			want, _, freshErr := fresh.Build(t.Context(), tier, 1, new([2]Field), window)
			if err != nil || freshErr != nil {
				t.Fatal(err, freshErr)
			}
			if goesOn != (i > 0) || !slices.Equal(got.Words(), want.Words()) {
				t.Errorf("%s: window %d went on: %v, and its cells should be the same", name, i, goesOn)
			}
		}
	}
}
