package parquetfile

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/zeebo/xxh3"

	"chainbatch/algo/int128"
	"chainbatch/internal/column"
)

// dictionary holds a chunk's values that are not null, as indexes into its distinct values.
type dictionary struct {
	entries column.Vector // entry 0 is unused, so that 0 can mark an empty slot
	indexes []uint32      // counted from entry 1
	slots   []uint32
}

func (d *dictionary) len() int { return d.entries.Len() - 1 }

// build reads n values, nulls included. The entries come in order of first use, whatever the hash.
func (d *dictionary) build(form column.Form, parts []column.Vector, n int) {
	d.entries = column.Vector{Form: form, Words: resize(d.entries.Words, 2*(n+2))[:0], Bytes: d.entries.Bytes[:0]}
	clear(d.entries.Extend(1))
	d.indexes = resize(d.indexes, n)[:0]
	d.slots = resize(d.slots, 2<<bits.Len(uint(n)))
	clear(d.slots)
	for p := range parts {
		v := &parts[p]
		for lo, hi := 0, 0; lo < v.Len(); lo = hi + 1 {
			hi = v.Len()
			if len(v.Nulls) > 0 {
				if gap := slices.Index(v.Nulls[lo:], true); gap >= 0 {
					hi = lo + gap
				}
			}
			if form == column.Word {
				d.addWords(v.Words[lo:hi])
			} else {
				d.addOthers(v, lo, hi)
			}
		}
	}
}

// addWords does not branch on whether a value is new, which no processor can predict.
func (d *dictionary) addWords(words []uint64) {
	slots, entries := d.slots, d.entries.Words[:cap(d.entries.Words)]
	next, mask := uint32(len(d.entries.Words)), uint64(len(slots)-1)
	shift := bits.LeadingZeros64(mask) & 63
	old := len(d.indexes)
	d.indexes = d.indexes[:old+len(words)]
	indexes := d.indexes[old:][:len(words)]
	for i, w := range words {
		entries[0], entries[next] = w, w // so an empty slot matches
		at := (w ^ w>>32) * 0x9E3779B97F4A7C15 >> shift
		for entries[slots[at]] != w {
			at = (at + 1) & mask
		}
		entry := slots[at]
		isNew := uint32(int32(entry-1) >> 31)
		entry |= next & isNew
		next -= isNew
		slots[at], indexes[i] = entry, entry-1
	}
	d.entries.Words = entries[:next]
}

func (d *dictionary) addOthers(v *column.Vector, lo, hi int) {
	mask := uint64(len(d.slots) - 1)
	for i := lo; i < hi; i++ {
		if i > lo && v.Form == column.Span && v.Words[i] == v.Words[i-1] {
			d.indexes = append(d.indexes, d.indexes[len(d.indexes)-1])
			continue
		}
		value := v.At(i)
		at := xxh3.Hash(value) & mask
		for d.slots[at] != 0 && !bytes.Equal(d.entries.At(int(d.slots[at])), value) {
			at = (at + 1) & mask
		}
		if d.slots[at] == 0 {
			d.slots[at] = uint32(d.entries.Len())
			if v.Form == column.Span {
				d.entries.AppendBytes(value)
			} else {
				copy(d.entries.Extend(1), v.Words[2*i:])
			}
		}
		d.indexes = append(d.indexes, d.slots[at]-1)
	}
}

// appendPlain appends values of type t, none of them null, in the PLAIN encoding.
func appendPlain(dst []byte, t column.Type, v column.Vector) []byte {
	_, width := storage(t)
	if v.Form == column.Span {
		for i := range v.Words {
			if width == 0 {
				dst = binary.LittleEndian.AppendUint32(dst, uint32(len(v.At(i))))
			}
			dst = append(dst, v.At(i)...)
		}
		return dst
	}
	if t.Kind != column.Decimal && width == 8 {
		return append(dst, column.Cast[byte](v.Words)...)
	}
	narrow := column.Cast[byte](make([]uint64, (v.Len()*width+7)/8))[:v.Len()*width]
	t.Narrow(narrow, v.Words, width)
	if t.Kind == column.Decimal {
		for value := range slices.Chunk(narrow, width) {
			slices.Reverse(value)
		}
	}
	return append(dst, narrow...)
}

// longestBound is the longest value that goes into a chunk's statistics.
const longestBound = 256

// bounds returns the least and the greatest entry as statistics want them, or nil.
func (d *dictionary) bounds(t column.Type) (least, most []byte) {
	all := d.entries.Slice(1, d.entries.Len())
	if all.Len() == 0 {
		return nil, nil
	}
	pair := column.Vector{Form: all.Form}
	words := pair.Extend(2)
	switch t.Kind {
	case column.Int:
		pair.Ints()[0], pair.Ints()[1] = slices.Min(all.Ints()), slices.Max(all.Ints())
	case column.Uint:
		words[0], words[1] = slices.Min(all.Words), slices.Max(all.Words)
	case column.Float:
		lo, hi := math.Inf(1), math.Inf(-1)
		for _, f := range all.Floats() {
			if f < lo {
				lo = f
			}
			if f > hi {
				hi = f
			}
		}
		// The format wants a least zero to be negative, and a greatest one positive.
		if lo == 0 {
			lo = math.Copysign(0, -1)
		}
		if hi == 0 {
			hi = 0
		}
		pair.Floats()[0], pair.Floats()[1] = lo, hi
	case column.Decimal:
		lo, hi := all.Wides()[0], all.Wides()[0]
		for _, n := range all.Wides() {
			if n.Less(lo) {
				lo = n
			} else if hi.Less(n) {
				hi = n
			}
		}
		copy(pair.Wides(), []int128.Int{lo, hi})
	default:
		least, most = all.At(0), all.At(0)
		for i := range all.Words {
			if value := all.At(i); bytes.Compare(value, least) < 0 {
				least = value
			} else if bytes.Compare(value, most) > 0 {
				most = value
			}
		}
		if len(least) > longestBound || len(most) > longestBound {
			return nil, nil
		}
		return least, most
	}
	both := appendPlain(nil, t, pair)
	return both[:len(both)/2], both[len(both)/2:]
}
