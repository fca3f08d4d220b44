package preview

import (
	"bytes"
	"context"
	"strings"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

func previewOfCleanScene(t *testing.T, o *denoise.Options) *Preview {
	file, err := images.OpenFile("../../../../images/samples/scene.png", nil)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	page, err := file.Page(0)
	if err != nil {
		t.Fatal(err)
	}
	stack := denoise.Stack{Count: 1, Read: func(int) (denoise.Page, error) { return denoise.Page{Raster: page.Raster}, nil }}
	p, err := New(t.Context(), page, nil, *o, func(ctx context.Context, o denoise.Options) (*denoise.PagePreview, error) {
		pages, err := new(denoise.Denoiser).Pages(stack, &o)
		if err != nil {
			return nil, err
		}
		return pages.Preview(ctx, 0)
	})
	if err != nil {
		t.Fatal(err)
	}
	for i, out := range p.Outputs[1:] {
		if bytes.Equal(out.Samples.Clone().Pix, p.Outputs[i].Samples.Clone().Pix) {
			t.Errorf("%s shows the same as %s", out.Flags, p.Outputs[i].Flags)
		}
	}
	return p
}

func TestWithNoNoiseFoundItShowsLevelsOfNoise(t *testing.T) {
	p := previewOfCleanScene(t, denoise.Recommended())
	if p.Outputs[0].Flags != "--noise-from auto" || !strings.HasPrefix(p.Outputs[1].Flags, "--sigma ") {
		t.Errorf("it shows %s and %s", p.Outputs[0].Flags, p.Outputs[1].Flags)
	}
}

func TestAGivenSigmaIsInTheMap(t *testing.T) {
	o := denoise.Recommended()
	o.Sigma = new(0.125)
	p := previewOfCleanScene(t, o)
	if p.Sigmas.Pix[0] != 0.125 || p.Outputs[1].Flags != "--strength 1" {
		t.Errorf("it shows %s, and a σ of %v", p.Outputs[1].Flags, p.Sigmas.Pix[0])
	}
}
