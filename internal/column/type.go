// Package column holds the values that a plan reads and writes, in three forms whatever their
// type in the file, so that the stages between reading and writing need few cases.
package column

import (
	"fmt"
	"math"
	"strconv"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/decimal128"

	"chainbatch/algo/int128"
	"chainbatch/internal/fail"
)

// Kind is what a column's values mean.
type Kind uint8

// The kinds.
const (
	Int     Kind = iota // signed integers, and columns of the null type
	Uint                // unsigned integers
	Float               // widened to float64
	Decimal             // 128-bit integers at a scale
	Text
	Binary
	UUID
	Other // dates, booleans and the like, held as text: fit only to tell forests apart
)

// TooWide stands for a decimal that does not fit in 128 bits.
var TooWide = int128.Int{Hi: math.MinInt64}

// Type describes a column, or the elements of a column of lists.
type Type struct {
	Kind  Kind
	Bits  int   // of an integer or a float, in the file
	Scale int32 // of a decimal
	List  bool
	Arrow arrow.DataType // of one value, without any list, dictionary or run-end encoding round it
}

// Field is a named column.
type Field struct {
	Name string
	Type Type
}

// The types of columns that the program makes itself.
var (
	Int32   = TypeOf(arrow.PrimitiveTypes.Int32)
	Int64   = TypeOf(arrow.PrimitiveTypes.Int64)
	Float64 = TypeOf(arrow.PrimitiveTypes.Float64)
	String  = TypeOf(arrow.BinaryTypes.String)
)

// TypeOf describes an Arrow type.
func TypeOf(dt arrow.DataType) Type {
	t := Type{Kind: Other, Arrow: dt}
	switch dt := dt.(type) {
	case *arrow.DictionaryType:
		return TypeOf(dt.ValueType)
	case *arrow.RunEndEncodedType:
		return TypeOf(dt.Encoded())
	case arrow.ExtensionType:
		if dt.ExtensionName() != "arrow.uuid" {
			return TypeOf(dt.StorageType())
		}
		t.Kind = UUID
	case arrow.ListLikeType:
		if element := TypeOf(dt.Elem()); !element.List && dt.ID() != arrow.MAP {
			element.List = true
			return element
		}
	case arrow.DecimalType:
		if scale := dt.GetScale(); max(scale, -scale) <= decimal128.MaxScale {
			t.Kind, t.Scale = Decimal, scale
		}
	case *arrow.NullType:
		return Type{Kind: Int, Bits: 64, Arrow: arrow.PrimitiveTypes.Int64}
	case *arrow.StringType, *arrow.LargeStringType, *arrow.StringViewType:
		t.Kind = Text
	case *arrow.BinaryType, *arrow.LargeBinaryType, *arrow.BinaryViewType, *arrow.FixedSizeBinaryType:
		t.Kind = Binary
	case arrow.FixedWidthDataType:
		switch t.Bits = dt.BitWidth(); {
		case arrow.IsSignedInteger(dt.ID()):
			t.Kind = Int
		case arrow.IsUnsignedInteger(dt.ID()):
			t.Kind = Uint
		case arrow.IsFloating(dt.ID()):
			t.Kind = Float
		}
	}
	return t
}

// Form returns how values of the type are held.
func (t Type) Form() Form {
	switch t.Kind {
	case Int, Uint, Float:
		return Word
	case Decimal:
		return Wide
	}
	return Span
}

// Sum returns the type of sums of such values: int64, decimal128(38, scale) or float64.
func (t Type) Sum() Type {
	switch t.Kind {
	case Int, Uint:
		return Int64
	case Decimal:
		return TypeOf(&arrow.Decimal128Type{Precision: decimal128.MaxPrecision, Scale: t.Scale})
	}
	return Float64
}

// Show spells value i of v for a message.
func (t Type) Show(v *Vector, i int) string {
	if v.IsNull(i) {
		return "null"
	}
	switch t.Kind {
	case Int:
		return strconv.FormatInt(v.Ints()[i], 10)
	case Uint:
		return strconv.FormatUint(v.Words[i], 10)
	case Float:
		return ShowFloat(v.Floats()[i], t.Bits)
	case Decimal:
		if v.Wides()[i] == TooWide {
			return "a number of more than 38 digits"
		}
		return ShowDecimal(v.Wides()[i], t.Scale)
	case UUID:
		return ShowUUID(v.At(i))
	}
	return fail.Quote(string(v.At(i)))
}

// ShowFloat spells a float that has so many bits in the file, with an exponent only if it needs one.
func ShowFloat(f float64, bits int) string {
	format := byte('f')
	if abs := math.Abs(f); abs >= 1e21 || abs < 1e-7 && abs > 0 {
		format = 'g'
	}
	return strconv.FormatFloat(f, format, -1, max(bits, 32))
}

// ShowDecimal spells n / 10^scale.
func ShowDecimal(n int128.Int, scale int32) string {
	return decimal128.New(n.Hi, n.Lo).ToString(scale)
}

// ShowUUID spells 16 bytes in the canonical way.
func ShowUUID(b []byte) string {
	return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
}
