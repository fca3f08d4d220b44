package choose

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

const (
	// The estimates of one noise differ by less than steadyFold, but for a few. Those that
	// differ by more than alikeFold are of another noise.
	steadyFold = 1.15
	alikeFold  = 1.5
	// From alikeFold to ownFold, a member of a series goes over from the shared recipe to its own.
	ownFold = alikeFold * alikeFold
)

// Series shares recipes among frames or volumes, so that they do not flicker. The strength
// never jumps unless the noise does. In the zero value nothing is known of the members
// beforehand, and each follows the last whose noise was alike.
type Series struct {
	// Count and Read may give members that are known to belong together. They share the recipe
	// of a typical one, unless their own noise is far from its.
	Count int
	Read  func(i int) (*Subject, error)
	// IsTime says that those are time points, whose differences bound the noise.
	IsTime bool
	// IsRigid has them share it whatever their noise.
	IsRigid bool

	// typical is nil if it has not been looked for, or has no noise.
	typical  *typicalMember
	isSought bool
	// tracks has the last choice for each noise that has been met.
	tracks []Choice
	// given has the text of each recipe that has been given out.
	given map[string]bool
}

type typicalMember struct {
	choice Choice
	// amounts has that of each family, by a glance at the member alone.
	amounts []float64
}

// Recipes returns how many different ones have been given out.
func (s *Series) Recipes() int { return len(s.given) }

// ChooseIn is like Choose for a member of a series, which may be nil. If it is one of those
// that Read gives, index is its place, and otherwise −1.
func (c *Chooser) ChooseIn(ctx context.Context, series *Series, member *Subject, index int, o *Options) (Choice, error) {
	if series == nil {
		return c.Choose(ctx, member, o)
	}
	choice, err := c.chooseIn(ctx, series, member, index, o)
	if err != nil {
		return Choice{}, err
	}
	if series.given == nil {
		series.given = map[string]bool{}
	}
	series.given[choice.String()] = true
	return choice.For(member), nil
}

func (c *Chooser) chooseIn(ctx context.Context, series *Series, member *Subject, index int, o *Options) (Choice, error) {
	if o.needsNoise() && !series.isSought && series.Read != nil && series.Count > 0 {
		typical, err := c.findTypical(ctx, series, o)
		if err != nil {
			return Choice{}, err
		}
		series.typical = typical
		series.isSought = true
	}
	if series.typical != nil {
		return c.shareTypical(ctx, series, member, index, o)
	}
	own, err := c.Choose(ctx, member, o)
	if err != nil || !o.needsNoise() {
		return own, err
	}
	if series.IsRigid && own.HasNoise() { // Blank frames must not switch denoising off.
		series.typical = &typicalMember{choice: own}
		return own, nil
	}
	return series.follow(own), nil
}

// follow returns the choice of the track that a member's own is like, and moves that no
// further than it must.
func (s *Series) follow(own Choice) Choice {
	i := slices.IndexFunc(s.tracks, func(track Choice) bool { return track.isAlike(&own) })
	if i < 0 {
		s.tracks = append(s.tracks, own)
		return own
	}
	track := &s.tracks[i]
	*track = track.towards(&own, func(family int) float64 {
		from, to := track.amount(family), own.amount(family)
		if from == to {
			return 0
		}
		nearest := min(max(from, to/steadyFold), to*steadyFold)
		return (nearest - from) / (to - from)
	})
	return *track
}

// fold is how many times the larger of two amounts is the smaller.
func fold(a, b float64) float64 {
	if a == b {
		return 1
	}
	return max(a, b) / min(a, b)
}

// shareTypical returns the shared choice, the member's own, or one between them.
func (c *Chooser) shareTypical(ctx context.Context, series *Series, member *Subject, index int, o *Options) (Choice, error) {
	shared := &series.typical.choice
	if series.IsRigid || member.saysNothing() || member.basis() != shared.Basis || member.middle.PlaneCount() != len(shared.Lambda) {
		return *shared, nil
	}
	shares := make([]float64, member.middle.families())
	for family, typical := range series.typical.amounts {
		amount, err := c.glance(ctx, member, family, o)
		if err == nil && amount == 0 {
			// Faint noise is easily missed in one member. But there is no more than all it shows.
			amount, err = c.finestDetail(ctx, member, family, o)
			amount = min(amount, typical)
		}
		if err != nil {
			return Choice{}, err
		}
		beyondAlike := math.Log(fold(amount, typical) / alikeFold)
		shares[family] = min(max(beyondAlike/math.Log(ownFold/alikeFold), 0), 1)
	}
	if slices.Max(shares) == 0 {
		return *shared, nil
	}
	own, err := c.chooseAt(ctx, series, member, index, o)
	if err != nil {
		return Choice{}, err
	}
	return shared.towards(&own, func(family int) float64 { return shares[family] }), nil
}

// glance returns the amount of a family's noise, from a few slices of the subject alone.
func (c *Chooser) glance(ctx context.Context, s *Subject, family int, o *Options) (float64, error) {
	r, err := c.readSlices(ctx, s, s.telling.quartiles(), family, o)
	return r.amount(), err
}

// finestDetail is the amount that a family's noise would have, if that were all that it shows.
func (c *Chooser) finestDetail(ctx context.Context, s *Subject, family int, o *Options) (float64, error) {
	survey, err := c.survey(ctx, s.middle, family, o)
	if err != nil {
		return 0, err
	}
	return survey.Within(s.middle.Bounds()).Amount(0), nil
}

// candidate is a member that may be typical.
type candidate struct {
	subject *Subject
	index   int
	amounts []float64
}

// findTypical returns nil if the member of middle noise has none.
func (c *Chooser) findTypical(ctx context.Context, series *Series, o *Options) (*typicalMember, error) {
	telling, err := findExtent(series.Count, func(i int) (bool, error) {
		member, err := series.Read(i)
		return err == nil && !member.saysNothing(), err
	})
	if err != nil {
		return nil, err
	}
	var candidates []candidate
	for _, i := range telling.quartiles() {
		member, err := series.Read(i)
		if err != nil {
			return nil, err
		}
		if i != telling.middle && member.saysNothing() {
			continue
		}
		amounts := make([]float64, member.middle.families())
		for family := range amounts {
			amounts[family], err = c.glance(ctx, member, family, o)
			if err != nil {
				return nil, err
			}
		}
		candidates = append(candidates, candidate{subject: member, index: i, amounts: amounts})
	}
	// One that is gray among coloured ones, or clean among noisy ones, is not typical.
	candidates = preferring(candidates, func(c candidate) bool { return c.subject.basis() != planar.Gray })
	candidates = preferring(candidates, func(c candidate) bool { return slices.Max(c.amounts) > 0 })
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(slices.Max(a.amounts), slices.Max(b.amounts)) })
	best := candidates[len(candidates)/2]
	choice, err := c.chooseAt(ctx, series, best.subject, best.index, o)
	isCleared := slices.Max(best.amounts) > 0 // If it has no noise after all, its neighbours say so.
	if err != nil || !choice.HasNoise() && (series.IsRigid || !isCleared) {
		return nil, err
	}
	return &typicalMember{choice: choice, amounts: best.amounts}, nil
}

// preferring keeps the candidates that have a property, if any has.
func preferring(candidates []candidate, has func(candidate) bool) []candidate {
	if !slices.ContainsFunc(candidates, has) {
		return candidates
	}
	return slices.DeleteFunc(candidates, func(c candidate) bool { return !has(c) })
}

// chooseAt makes a member's own choice, with the help of the next time points.
func (c *Chooser) chooseAt(ctx context.Context, series *Series, member *Subject, index int, o *Options) (Choice, error) {
	if !series.IsTime || index < 0 {
		return c.Choose(ctx, member, o)
	}
	detail, err := c.finestDetail(ctx, member, 0, o)
	if err != nil {
		return Choice{}, err
	}
	var later []*Subject
	previous := member
	for _, i := range (extent{last: series.Count - 1}).beyond(index, farthestPlace) {
		next, err := series.Read(i)
		if err != nil {
			return Choice{}, err
		}
		if !next.isLike(member) || next.saysNothing() || next.middle.Repeats(previous.middle.Picture) {
			continue
		}
		// One on another scale, as among parameter maps, is no time point of this scene.
		nextDetail, err := c.finestDetail(ctx, next, 0, o)
		if err != nil {
			return Choice{}, err
		}
		if fold(detail, nextDetail) > noise.EvenFold {
			break
		}
		later = append(later, next)
		previous = next
		if len(later) == fartherSteps {
			break
		}
	}
	return c.choose(ctx, member, later, o)
}
