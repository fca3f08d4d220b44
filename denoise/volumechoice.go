package denoise

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noisemap"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/denoise/internal/steering"
	"github.com/tvdenoise/tvdenoise/denoise/internal/sure"
)

// depthKnots is the number of evenly spread slices whose noise is measured.
const depthKnots = 7

// choose settles the recipe, and sets up the planes.
func (s *Stream) choose(ctx context.Context) error {
	o := &s.options
	p, _, err := s.read(ctx, s.src.Count/2)
	if err != nil {
		return err
	}
	s.result = Result{Model: TV, Planes: make([]PlaneResult, p.PlaneCount())}
	given := *o
	if o.Recipe == nil && len(o.Lambda) == 0 {
		s.recipe = recipe.Recipe{Basis: p.Basis, Lambda: make([]float64, p.PlaneCount())}
		for first := 0; first < p.PlaneCount(); first += p.Basis.FamilySize() {
			if err := s.chooseForFamily(ctx, first); err != nil {
				return err
			}
		}
		given.Recipe, given.Strength = &Recipe{s.recipe}, new(valueOr(o.Strength, 1))
	}
	if s.recipe, err = s.d.choose(ctx, p, &given, &s.result); err != nil {
		return err
	}
	s.result.replay = o.replaying(s.recipe)
	size := p.Basis.FamilySize()
	for k, lambda := range s.recipe.Lambda {
		s.planes = append(s.planes, newVolumePlane(lambda, s.src.Spacing, o))
		res := &s.result.Planes[k]
		res.Name, res.Lambda, res.Epsilon = p.Family(k / size * size)[k%size].Name, lambda, valueOr(o.Epsilon, model.DefaultEpsilon(lambda))
	}
	return nil
}

// knot is a slice, and the σ of its noise as an intensity.
type knot struct {
	z     int
	sigma float64
}

// noiseAt measures a family of planes in one slice.
func (s *Stream) noiseAt(ctx context.Context, first, z int) (planes []planar.Plane, found noise.Estimate, err error) {
	p, _, err := s.read(ctx, z)
	if err != nil {
		return nil, found, err
	}
	planes = p.Family(first)
	found, err = s.d.noiseIn(ctx, p, planes, &s.options)
	return planes, found, err
}

// chooseForFamily takes the noise map from the slice of middle noise, and lets it
// rise and fall with depth as the other slices show.
func (s *Stream) chooseForFamily(ctx context.Context, first int) error {
	knots := make([]knot, min(depthKnots, s.src.Count))
	for i := range knots {
		z := i * (s.src.Count - 1) / (len(knots) - 1)
		planes, found, err := s.noiseAt(ctx, first, z)
		if err != nil {
			return err
		}
		knots[i] = knot{z, found.Spectra[0].Sigma() * planes[0].Unit}
	}
	noisy := slices.DeleteFunc(slices.Clone(knots), func(k knot) bool { return k.sigma == 0 })
	slices.SortStableFunc(noisy, func(a, b knot) int { return cmp.Compare(a.sigma, b.sigma) })
	typical := knots[len(knots)/2]
	if len(noisy) > 0 {
		typical = noisy[len(noisy)/2]
	}
	planes, found, err := s.noiseAt(ctx, first, typical.z)
	if err != nil {
		return err
	}
	settings, _ := steering.Choose(&steering.Picture{Planes: planes, Noise: found, Content: s.d.estimator.Content(found.Spectra[:len(planes)])})
	recipe.RoundSettings(&settings)
	s.recipe.Steering = append(s.recipe.Steering, settings)
	depth, err := s.depthProfile(ctx, first, knots, typical)
	if err != nil {
		return err
	}
	s.recipe.Family(first).Depth = depth
	if s.result.Noise == "" || s.result.Noise == noise.None {
		if s.result.Noise = found.Words(planes); depth != nil {
			s.result.Noise += ", and changing with depth"
		}
	}
	for k := range planes {
		s.result.Planes[first+k].Noise = newNoise(found.Spectra[k], planes[k].Unit)
	}
	return s.chooseByRisk(ctx, first, planes, found)
}

// depthProfile returns each knot's noise beside what the map expects there, or nil
// if they agree.
func (s *Stream) depthProfile(ctx context.Context, first int, knots []knot, typical knot) ([]float64, error) {
	// Estimates of one noise differ by this factor, more so on small slices.
	chance := 1.3 + 20/math.Sqrt(float64(s.size.X*s.size.Y))
	unexplained := func(k knot) (float64, error) {
		if s.recipe.Family(first).Map.IsEven() {
			return k.sigma, nil
		}
		p, _, err := s.read(ctx, k.z)
		if err != nil {
			return 0, err
		}
		levels, _, err := s.levels(ctx, p, first, k.z)
		return k.sigma / typicalLevel(levels), err
	}
	usual, err := unexplained(typical)
	profile := make([]float64, len(knots))
	for i := 0; i < len(knots) && err == nil; i++ {
		// A slice that shows no noise is blank, and tells nothing.
		if profile[i] = 1; knots[i].sigma > 0 {
			profile[i], err = unexplained(knots[i])
			profile[i] = recipe.Round(min(max(profile[i]/usual, 1/steering.MostDepthFactor), steering.MostDepthFactor))
		}
	}
	if err != nil || slices.Max(profile) < chance*slices.Min(profile) {
		return nil, err
	}
	return profile, nil
}

// typicalLevel is the root mean square of the levels that are not 0.
func typicalLevel(levels *noisemap.Levels) float64 {
	squares, count := 0.0, 0
	for y := 0; levels != nil && y < levels.Height; y++ {
		for _, code := range levels.Row(y) {
			if code != 0 {
				squares, count = squares+code.Level()*code.Level(), count+1
			}
		}
	}
	if count == 0 {
		return 1
	}
	return math.Sqrt(squares / float64(count))
}

func (s *Stream) chooseByRisk(ctx context.Context, first int, typical []planar.Plane, found noise.Estimate) error {
	blocks := map[int]*sure.Block{}
	for k := range typical {
		if found.Spectra[k].Sigma() > 0 {
			blocks[k] = sure.NewBlock(&typical[k], found.Spectra[k], s.src.Count)
		}
	}
	if len(blocks) == 0 {
		return nil
	}
	for _, z := range sure.SampledSlices(s.src.Count) {
		p, _, err := s.read(ctx, z)
		if err != nil {
			return err
		}
		levels, gain, err := s.levels(ctx, p, first, z)
		if err != nil {
			return err
		}
		for k, block := range blocks {
			block.Add(&p.Family(first)[k], levels, gain)
		}
	}
	for k, block := range blocks {
		lambda, err := block.Choose(ctx, s.options.Kernel.float32Kernel().tier(), &s.d.loop, s.src.Spacing)
		if err != nil {
			return err
		}
		s.recipe.Lambda[first+k] = lambda
	}
	return nil
}
