package denoise

import (
	"fmt"

	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
)

// Recipe is all that was chosen for a picture: the model, the planes and their strengths, its
// noise at each brightness, and what each stage found. Given as [Options.Recipe], it repeats a
// result, or treats a tile or another frame alike. Its text is one word to a shell, and in later
// releases it stays valid and gives the same strength.
type Recipe struct{ r recipe.Recipe }

// internal returns nil for nil.
func (r *Recipe) internal() *recipe.Recipe {
	if r == nil {
		return nil
	}
	return &r.r
}

// String returns the text.
func (r Recipe) String() string { return r.r.String() }

// MarshalText implements [encoding.TextMarshaler].
func (r Recipe) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (r *Recipe) UnmarshalText(text []byte) error {
	parsed, err := recipe.Parse(string(text))
	if err != nil {
		return fmt.Errorf("not a recipe: %w", err)
	}
	r.r = parsed
	return nil
}
