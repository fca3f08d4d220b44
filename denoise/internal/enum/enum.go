// Package enum gives the values of enumerations their names in flags, recipes and JSON.
package enum

import (
	"fmt"
	"slices"
	"strings"
)

// Names has the name of each value, from 0 on.
type Names[T ~int] struct {
	// Kind says what the values are, for errors.
	Kind string
	List []string
}

// Has reports whether a value has a name.
func (n Names[T]) Has(v T) bool { return v >= 0 && int(v) < len(n.List) }

// Of returns the name of a value, or a word for one that has none.
func (n Names[T]) Of(v T) string {
	if !n.Has(v) {
		return fmt.Sprintf("unknown(%d)", int(v))
	}
	return n.List[v]
}

// Check returns an error for a value that has no name.
func (n Names[T]) Check(v T) error {
	if !n.Has(v) {
		return fmt.Errorf("the %s is %s", n.Kind, n.Of(v))
	}
	return nil
}

// Marshal is for a MarshalText method.
func (n Names[T]) Marshal(v T) ([]byte, error) { return []byte(n.Of(v)), n.Check(v) }

// Unmarshal is for an UnmarshalText method. It takes any letter case.
func (n Names[T]) Unmarshal(v *T, text []byte) error {
	i := slices.Index(n.List, strings.ToLower(string(text)))
	if i < 0 {
		return fmt.Errorf("the %s is %q: choose from %s", n.Kind, text, strings.Join(n.List, ", "))
	}
	*v = T(i)
	return nil
}
