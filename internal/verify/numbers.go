package verify

import (
	"math"

	"chainbatch/algo/int128"
	"chainbatch/internal/column"
	"chainbatch/internal/forest"
)

// amount is the arithmetic of a check: exact integers, or floats with a tolerance.
type amount[T any] interface {
	int128.Int | fine
	Add(T) T
	Sub(T) T
	Less(T) bool
	Abs() T
	Float64() float64
}

// fine is a float and its rounding error, so that a sum of millions keeps every digit that matters.
type fine struct{ hi, lo float64 }

func (a fine) Add(b fine) fine {
	sum := a.hi + b.hi
	taken := sum - a.hi
	return fine{sum, a.lo + b.lo + ((a.hi - (sum - taken)) + (b.hi - taken))}
}

func (a fine) Sub(b fine) fine  { return a.Add(fine{-b.hi, -b.lo}) }
func (a fine) Less(b fine) bool { return !(a.Sub(b).Float64() >= 0) } // so a NaN fails every test
func (a fine) Float64() float64 { return a.hi + a.lo }

func (a fine) Abs() fine {
	if a.Float64() < 0 {
		return fine{-a.hi, -a.lo}
	}
	return a
}

// exceeds reports whether a is more than b: at all if they are exact, and by more than tolerance if floats.
func exceeds[T amount[T]](a, b T, tolerance float64) bool {
	if _, inexact := any(a).(fine); inexact {
		return !(a.Sub(b).Float64() <= tolerance)
	}
	return b.Less(a)
}

func differ[T amount[T]](a, b T, tolerance float64) bool {
	return exceeds(a, b, tolerance) || exceeds(b, a, tolerance)
}

// numbers reads a column in the arithmetic T. Text must have been parsed.
type numbers[T amount[T]] struct {
	column.Vector
	t column.Type
}

func (n *numbers[T]) at(row int) (value T) {
	var exact int128.Int
	switch n.t.Kind {
	case column.Int:
		exact = int128.From(n.Ints()[row])
	case column.Uint:
		exact.Lo = n.Words[row]
	case column.Decimal:
		exact = n.Wides()[row]
	default:
		*any(&value).(*fine) = fine{hi: n.Floats()[row]}
		return value
	}
	switch value := any(&value).(type) {
	case *int128.Int:
		*value = exact
	case *fine:
		value.hi = exact.Float64() / math.Pow10(int(n.t.Scale))
	}
	return value
}

// show spells a value in the units of the column.
func (n *numbers[T]) show(value T) string {
	if exact, ok := any(value).(int128.Int); ok {
		return column.ShowDecimal(exact, n.t.Scale)
	}
	return column.ShowFloat(value.Float64(), 64)
}

// addTo adds a value in the units of the column to a sum.
func (n *numbers[T]) addTo(sum *forest.Sum, value T) {
	if exact, ok := any(value).(int128.Int); ok {
		sum.Scale = n.t.Scale
		sum.AddExact(exact)
	} else {
		sum.AddFloat(value.Float64())
	}
}

// holds reports whether a row of the column is value, which is in the given units.
func holds[T amount[T]](stated *numbers[T], row int, value T, units column.Type) bool {
	if stated.IsNull(row) {
		return false
	}
	exact, isExact := any(value).(int128.Int)
	if t := stated.t.Sum(); !isExact || t.Kind != column.Float && t.Scale == units.Scale {
		return !differ(stated.at(row), value, valueTolerance*math.Abs(value.Float64()))
	}
	// Some tool has changed the column's type, as pandas does to integers with nulls among them.
	want, got := exact.Float64()/math.Pow10(int(units.Scale)), numbers[fine]{stated.Vector, stated.t}
	return !differ(got.at(row), fine{hi: want}, valueTolerance*math.Abs(want))
}
