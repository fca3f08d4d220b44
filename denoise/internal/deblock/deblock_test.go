package deblock

import (
	"bytes"
	"fmt"
	"image"
	"image/jpeg"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/disintegration/imaging"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/sketch"
	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// restored returns the channels of a picture once its error is removed, before they are rounded.
func restored(t *testing.T, p *planar.Picture, c *raster.Coefficients) *raster.Raster {
	t.Helper()
	must(t, Check(p, c))
	corrections, err := Remove(t.Context(), new(engine.Solver), p, c, &engine.Settings{Threads: 2})
	must(t, err)
	return sketch.Merged(t, p.Correct(corrections))
}

func TestTheWholeWayAgreesWithTheTrainer(t *testing.T) {
	usual := model.CodecSchedule
	model.CodecSchedule.Opening = slices.Repeat(usual.Opening, 60) // So that both find the minimiser.
	t.Cleanup(func() { model.CodecSchedule = usual })
	for _, name := range []string{"gray", "colour"} {
		picture, want := sketch.Example(t, name)
		c := &raster.Coefficients{Width: picture.Clean.Width, Height: picture.Clean.Height}
		for k := range picture.PlaneCount() {
			indices := want[fmt.Sprint("indices", k)]
			component := raster.Component{Across: 1 + min(k, 1), Down: 1 + min(k, 1), Columns: indices.Shape[2]}
			component.Blocks = make([]raster.Block, indices.Shape[1]*indices.Shape[2])
			for i, index := range indices.Values {
				component.Blocks[i%len(component.Blocks)][i/len(component.Blocks)] = int16(index)
			}
			for i := range component.Steps {
				component.Steps[i] = uint16(want["steps"].Values[len(component.Steps)*k+i])
			}
			c.Components = append(c.Components, component)
		}
		got := restored(t, picture, c)
		var apart, added float64
		for i, v := range want["added"].Values {
			band, x, y := i/(c.Width*c.Height), i%c.Width, i/c.Width%c.Height
			apart = math.Hypot(apart, got.At(band, x, y)-picture.Original.At(band, x, y)-float64(v))
			added = math.Hypot(added, float64(v))
		}
		if !(apart < 0.03*added) {
			t.Errorf("%s: they are %.2g of what is added apart", name, apart/added)
		}
	}
}

func opened(t *testing.T, file []byte) (*planar.Picture, *raster.Coefficients) {
	t.Helper()
	f, err := images.NewFile(bytes.NewReader(file), nil)
	must(t, err)
	page, err := f.Page(0)
	must(t, err)
	p, err := planar.NewPicture(t.Context(), page.Raster, planar.Blanks{})
	must(t, err)
	if p.IsColour() {
		p.Basis = planar.LumaChroma
	}
	return p, page.Coefficients
}

func coded(t *testing.T, name string, part image.Rectangle, quality int) []byte {
	t.Helper()
	picture, err := images.Open("../../../images/samples/"+name+".png", nil)
	must(t, err)
	var img image.Image = imaging.Crop(picture.Image, part)
	if gray, ok := picture.Image.(*image.Gray); ok {
		img = gray.SubImage(part)
	}
	var file bytes.Buffer
	must(t, jpeg.Encode(&file, img, &jpeg.Options{Quality: quality}))
	return file.Bytes()
}

// worstCoefficient returns how many steps from the stored ones those of a result's whole blocks are, by
// the definitions of the colours, the sampling and the transform.
func worstCoefficient(r *raster.Raster, c *raster.Coefficients) (worst float64) {
	cosine := func(frequency, at int) float64 {
		return math.Sqrt(float64(min(frequency, 1)+1)/8) * math.Cos(math.Pi*float64(frequency*(2*at+1))/16)
	}
	for k, component := range c.Components {
		value := func(x, y int) float64 {
			if r.Colors() == 1 || c.IsRGB {
				return r.At(k, x, y) - 128
			}
			luma := 0.299*r.At(0, x, y) + 0.587*r.At(1, x, y) + 0.114*r.At(2, x, y)
			return [...]float64{luma - 128, (r.At(2, x, y) - luma) / 1.772, (r.At(0, x, y) - luma) / 1.402}[k]
		}
		width, height := 8*component.Across, 8*component.Down
		for block := range (r.Width / width) * (r.Height / height) {
			column, row := block%(r.Width/width), block/(r.Width/width)
			var samples [64]float64
			for i := range width * height {
				x, y := i%width, i/width
				samples[y/component.Down*8+x/component.Across] += value(column*width+x, row*height+y) * 64 / float64(width*height)
			}
			for f, index := range component.Blocks[row*component.Columns+column] {
				var exact float64
				for at, v := range samples {
					exact += v * cosine(f%8, at%8) * cosine(f/8, at/8)
				}
				worst = max(worst, math.Abs(exact/float64(component.Steps[f])-float64(index)))
			}
		}
	}
	return worst
}

func TestTheResultLiesInTheFilesIntervals(t *testing.T) {
	files := map[string][]byte{
		"gray":   coded(t, "phantom", image.Rect(0, 0, 131, 93), 15),
		"colour": coded(t, "scene", image.Rect(40, 70, 171, 163), 30),
		"grainy": coded(t, "scene-noisy", image.Rect(0, 0, 48, 40), 80),
	}
	others, err := os.ReadDir("../../../images/testdata")
	must(t, err)
	for _, entry := range others {
		if strings.HasSuffix(entry.Name(), ".jpg") {
			files[entry.Name()], err = os.ReadFile("../../../images/testdata/" + entry.Name())
			must(t, err)
		}
	}
	for name, file := range files {
		p, c := opened(t, file)
		if c == nil {
			continue
		}
		if worst := worstCoefficient(restored(t, p, c), c); worst > 0.5 {
			t.Errorf("%s: a coefficient is %.2f steps from the stored one", name, worst)
		}
	}
}

func TestTheErrorIsInvisibleFromQuality90On(t *testing.T) {
	for quality, isVisible := range map[int]bool{20: true, 87: true, 90: false, 100: false} {
		if _, c := opened(t, coded(t, "scene", image.Rect(0, 0, 16, 16), quality)); IsVisible(c) != isVisible {
			t.Errorf("at quality %d the usual step is %.2f levels", quality, 255*Step(c))
		}
	}
}

func TestCoefficientsOfAnotherPictureAreRefused(t *testing.T) {
	p, _ := opened(t, coded(t, "scene", image.Rect(0, 0, 64, 64), 50))
	for cause, part := range map[string]image.Rectangle{"not what they decode to": image.Rect(100, 170, 164, 234), "64×48": image.Rect(0, 0, 64, 48)} {
		_, c := opened(t, coded(t, "scene", part, 50))
		if err := Check(p, c); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}
