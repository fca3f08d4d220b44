package denoise

import (
	"cmp"
	"fmt"
	"image"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Validate returns the error that denoising would give for bad options.
func (o *Options) Validate() error {
	if o == nil {
		return nil
	}
	for i := range o.Lambda {
		if err := checkNumber("lambda", &o.Lambda[i], true); err != nil {
			return err
		}
	}
	if err := o.checkNames(); err != nil {
		return err
	}
	switch {
	case len(o.Lambda) > 0 && (o.Strength != nil || o.ChromaStrength != nil):
		return fmt.Errorf("strength scales the automatic lambda: give one or the other")
	case o.Recipe != nil && len(o.Recipe.r.Lambda) == 0:
		return fmt.Errorf("the recipe is empty")
	case o.Recipe != nil && o.Model == Steered && o.Recipe.r.Families == nil:
		return fmt.Errorf("the recipe was not made for the steered model")
	case !(o.Grain >= 0 && o.Grain <= 1):
		return fmt.Errorf("grain is %v: it must be from 0 to 1", o.Grain)
	case o.KeepsZeros && o.SmoothsZeros:
		return fmt.Errorf("zeros cannot be both kept and smoothed: ask for one")
	case o.MaxSweeps < 0:
		return fmt.Errorf("the sweep limit is %d: it must not be negative", o.MaxSweeps)
	case o.Threads < 0:
		return fmt.Errorf("the number of threads is %d: it must not be negative", o.Threads)
	case !o.Kernel.Available():
		return fmt.Errorf("the %v kernel is not available on this CPU or in this build", o.Kernel)
	case !o.Solver.isItohAbe() && o.Kernel != Auto && o.Kernel != Float64:
		return fmt.Errorf("the %v solver has no %v kernel: it runs in float64", o.Solver, o.Kernel)
	}
	return cmp.Or(
		o.checkNoise(),
		o.checkRestoring(),
		checkNumber("sigma", o.Sigma, true),
		checkNumber("strength", o.Strength, true),
		checkNumber("chroma strength", o.ChromaStrength, true),
		checkNumber("epsilon", o.Epsilon, true),
		o.checkExact(),
		checkNumber("tolerance", o.Tolerance, true),
		checkNumber("tau", o.Tau, false),
	)
}

func (o *Options) checkNames() error {
	checkSwitch := func(kind string, s Switch) error {
		names := switchNames
		names.Kind = kind
		return names.Check(s)
	}
	return cmp.Or(
		modelNames.Check(o.Model),
		colorNames.Check(o.Color),
		checkSwitch("JPEG mode", o.JPEG),
		checkSwitch("stripe mode", o.Stripes),
		checkSwitch("impulse mode", o.Impulses),
		solverNames.Check(o.Solver),
	)
}

// pictureModel is the one that a picture gets.
func (o *Options) pictureModel() Model { return cmp.Or(o.ChosenModel(), Steered) }

// checkExact checks that ε = 0 goes with the other options.
func (o *Options) checkExact() error {
	switch {
	case o.Epsilon == nil || *o.Epsilon != 0:
		return nil
	case !o.pictureModel().kind().HasExactForm:
		return fmt.Errorf("epsilon is 0: it must be positive for the %v model", o.pictureModel())
	case !o.Solver.isItohAbe():
		return fmt.Errorf("epsilon is 0: it must be positive for the %v solver", o.Solver)
	case o.Tau != nil:
		return fmt.Errorf("epsilon is 0: it must be positive if tau is given")
	}
	return nil
}

// checkNoise checks the options that say where the noise is, or is to be removed.
func (o *Options) checkNoise() error {
	const leastRegion = 8
	hasRegion := o.NoiseFrom != image.Rectangle{}
	ways := 0
	for _, isGiven := range []bool{o.Sigma != nil, hasRegion, o.NoiseFromPlainest, o.NoiseMap != nil} {
		if isGiven {
			ways++
		}
	}
	switch {
	case o.Recipe != nil && (o.Sigma != nil || hasRegion || o.NoiseFromPlainest):
		return fmt.Errorf("a recipe has settled the noise: give it, or sigma or a region to measure")
	case o.NoiseFromPage < 0 || o.NoiseFromPage > 0 && !hasRegion:
		return fmt.Errorf("the page to measure the noise on is %d: it is counted from 1, and needs a region", o.NoiseFromPage)
	case ways > 1:
		return fmt.Errorf("give the noise in one way only: as sigma, as a map, or as a region to measure")
	case hasRegion && min(o.NoiseFrom.Dx(), o.NoiseFrom.Dy()) < leastRegion:
		return fmt.Errorf("the region to measure the noise in is %d×%d: it must be at least %d×%[3]d", o.NoiseFrom.Dx(), o.NoiseFrom.Dy(), leastRegion)
	case o.NoiseMap != nil && o.Recipe == nil && o.pictureModel() != Steered:
		return fmt.Errorf("the %v model has one strength all over: a noise map needs the steered one", o.pictureModel())
	}
	if o.Mask != nil {
		if err := raster.CheckImage(o.Mask); err != nil {
			return fmt.Errorf("mask: %w", err)
		}
	}
	if o.NoiseMap == nil {
		return nil
	}
	if err := o.NoiseMap.checkShape(); err != nil {
		return fmt.Errorf("noise map: %w", err)
	}
	census, err := planar.NewCensus(o.NoiseMap.raster())
	if err != nil {
		return fmt.Errorf("noise map: %w", err)
	}
	return checkNumber("the noise map's lowest value", &census.Bands[0].Lo, true)
}

func checkNumber(name string, v *float64, zeroAllowed bool) error {
	switch {
	case v == nil:
		return nil
	case math.IsNaN(*v) || math.IsInf(*v, 0):
		return fmt.Errorf("%s is %v: it must be finite", name, *v)
	case *v <= 0 && !zeroAllowed:
		return fmt.Errorf("%s is %v: it must be positive", name, *v)
	case *v < 0:
		return fmt.Errorf("%s is %v: it must not be negative", name, *v)
	}
	return nil
}
