package front

import "github.com/flexquad/flexquad/internal/kernel/tile"

// fineGrain is the least grain whose multiples of the last place are all normal in float64.
const fineGrain = 0x1p-969

// Grain returns what a front's entries and solutions are rounded to, as in tile.Forward. The
// usual grain keeps their products from being subnormal. That of a Fine front only keeps the
// numbers themselves from it, so that those down to 1e-291 have all their digits.
func (f *Front[T]) Grain() T { return Grain[T](f.Fine) }

// Grain returns that of a front which is fine or is not.
func Grain[T tile.Float](fine bool) T {
	if fine {
		grain := fineGrain // A variable, since the constant is not a float32.
		return T(grain)
	}
	return tile.Grain[T]()
}
