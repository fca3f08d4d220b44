package denoise_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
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

// storedCase is a recipe, the pages that it was made for, and what a release made of them.
type storedCase struct {
	name          string
	recipe        string
	model         denoise.Model
	noisy, result []*raster.Raster
}

// storedCases reads a version's list. A line has the result, the input, the model and the recipe.
func storedCases(t *testing.T, version string) (cases []storedCase) {
	t.Helper()
	folder := filepath.Join("testdata", version)
	list, err := os.ReadFile(filepath.Join(folder, "recipes.txt"))
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(list)) {
		words := strings.Fields(line)
		model := denoise.TV
		if words[2] == denoise.Steered.String() {
			model = denoise.Steered
		}
		cases = append(cases, storedCase{
			name:   words[0],
			recipe: words[3],
			model:  model,
			noisy:  pagesOf(t, filepath.Join("testdata", "noisy", words[1])),
			result: pagesOf(t, filepath.Join(folder, words[0])),
		})
	}
	return cases
}

// replayed is what a recipe's text makes of the pages today.
func (c storedCase) replayed(t *testing.T, text string) []*raster.Raster {
	t.Helper()
	o := denoise.Options{Model: c.model, Recipe: new(denoise.Recipe)}
	if err := o.Recipe.UnmarshalText([]byte(text)); err != nil {
		t.Fatal(err)
	}
	got, _ := denoiseSlices(t, c.noisy, &o)
	return got
}

// apart is the RMS difference of two lists of pages, in levels of 255.
func apart(a, b []*raster.Raster) float64 {
	var squares, count float64
	for z, page := range a {
		eachSample(page, func(band, x, y int) {
			levels := (page.At(band, x, y) - b[z].At(band, x, y)) * 255 / page.Type.White()
			squares += levels * levels
			count++
		})
	}
	return math.Sqrt(squares / count)
}

// distance is that of a recipe's result from the stored one.
func (c storedCase) distance(t *testing.T, text string) float64 {
	t.Helper()
	return apart(c.replayed(t, text), c.result)
}

// Commits e6328d8 and e4be39f made these recipes and their results.
func TestStoredRecipesChangeTheirPicturesAsMuchAsTheyDid(t *testing.T) {
	t.Parallel()
	const mostApart = 0.8 // dB
	for _, version := range []string{"v1", "v2"} {
		for _, c := range storedCases(t, version) {
			now := c.replayed(t, c.recipe)
			if more := 20 * math.Log10(apart(now, c.noisy)/apart(c.result, c.noisy)); math.Abs(more) > mostApart {
				t.Errorf("%s, %s: it changes the picture by %+.2f dB more", version, c.name, more)
			}
			var recipe denoise.Recipe
			if err := recipe.UnmarshalText([]byte(c.recipe)); err != nil || apart(c.replayed(t, recipe.String()), now) != 0 {
				t.Errorf("%s, %s: %v gives another picture (%v)", version, c.name, recipe, err)
			}
		}
	}
}

var lambdaField = regexp.MustCompile(`lambda=([^:,]+)`)

// withLambdaTimes multiplies the λ of luma, or of both planes of chroma, in a recipe's text.
func withLambdaTimes(t *testing.T, text string, inChroma bool, factor float64) string {
	t.Helper()
	lambdas := strings.Split(lambdaField.FindStringSubmatch(text)[1], "/")
	for k, word := range lambdas {
		lambda, err := strconv.ParseFloat(word, 64)
		if err != nil {
			t.Fatal(err)
		}
		if (k > 0) == inChroma {
			lambdas[k] = fmt.Sprint(factor * lambda)
		}
	}
	return lambdaField.ReplaceAllLiteralString(text, "lambda="+strings.Join(lambdas, "/"))
}

// Other weights give other pixels, so the test is that no
// clearly weaker or stronger λ comes nearer to what was stored.
func TestSecondVersionRecipesKeepTheirStrength(t *testing.T) {
	t.Parallel()
	const clearly, tie = 4.0 / 3, 0.99
	for _, c := range storedCases(t, "v2") {
		distance := c.distance(t, c.recipe)
		for _, inChroma := range []bool{false, true} {
			if inChroma && !c.noisy[0].RGB {
				continue
			}
			for _, factor := range []float64{1 / clearly, clearly} {
				other := c.distance(t, withLambdaTimes(t, c.recipe, inChroma, factor))
				if other <= tie*distance {
					t.Errorf("%s is %.3g levels from the stored result, but %.3g with %.2f times the λ (chroma: %t)",
						c.name, distance, other, factor, inChroma)
				}
			}
		}
	}
}
