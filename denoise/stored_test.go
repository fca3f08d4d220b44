package denoise_test

import (
	"math"
	"os"
	"strings"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

func pagesOf(t *testing.T, path string) (pages []*raster.Raster) {
	t.Helper()
	f, err := images.OpenFile(path, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	for i := range f.Len() {
		page, err := f.Page(i)
		if err != nil {
			t.Fatal(err)
		}
		pages = append(pages, page.Raster)
	}
	return pages
}

// Commit e6328d8 made these recipes and their results.
func TestFirstVersionRecipesGiveTheirPictures(t *testing.T) {
	const folder = "testdata/v1/"
	list, err := os.ReadFile(folder + "recipes.txt")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(list)) {
		words, o := strings.Fields(line), denoise.Options{Recipe: new(denoise.Recipe)}
		if err := o.Recipe.UnmarshalText([]byte(words[2])); err != nil {
			t.Fatal(err)
		}
		if words[1] == denoise.Steered.String() {
			o.Model = denoise.Steered
		}
		noisy, want := pagesOf(t, folder+words[0]), pagesOf(t, folder+strings.Replace(words[0], ".", "-result.", 1))
		for _, o.Kernel = range fastKernels() {
			got, _ := denoiseSlices(t, noisy, &o)
			var squares, count float64
			for z, r := range got {
				eachSample(r, func(band, x, y int) {
					levels := (r.At(band, x, y) - want[z].At(band, x, y)) * 255 / r.Type.White()
					squares, count = squares+levels*levels, count+1
				})
			}
			if distance := math.Sqrt(squares / count); distance > 0.4 { // The tiers round apart.
				t.Errorf("%s, %v: %.2g levels of 255 from the stored result", words[0], o.Kernel, distance)
			}
		}
	}
}
