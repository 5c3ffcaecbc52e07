package parquetfile

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/zeebo/xxh3"

	"chainbatch/algo/int128"
	"chainbatch/internal/bulk"
	"chainbatch/internal/column"
)

// dictionary holds a chunk's values that are not null, as indexes into its distinct values.
type dictionary struct {
	entries column.Vector // entry 0 is unused, so that 0 can mark an empty slot
	indexes []uint32      // counted from entry 1
	slots   []uint32
	words   []uint64
}

func (d *dictionary) len() int { return d.entries.Len() - 1 }

// build reads n values, nulls included. The entries come in order of first use, whatever the hash.
func (d *dictionary) build(form column.Form, parts []column.Vector, n int) {
	d.entries = column.Vector{Form: form, Words: bulk.Resize(d.entries.Words, (n+2)<<(form&column.Wide))[:0], Bytes: d.entries.Bytes[:0]}
	clear(d.entries.Extend(1))
	d.indexes, d.words = bulk.Resize(d.indexes, n)[:0], bulk.Resize(d.words, n)[:0]
	if d.slots = bulk.Resize(d.slots, 2<<bits.Len(uint(n))); form != column.Word {
		clear(d.slots)
	}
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
				d.words = append(d.words, v.Words[lo:hi]...)
			} else {
				d.addOthers(v, lo, hi)
			}
		}
	}
	if len(d.words) > 0 {
		d.indexes = d.indexes[:len(d.words)]
		if !d.numberDense() {
			findFirsts(d.indexes, d.words, d.slots)
			d.numberFirsts()
		}
	}
}

// The loops over words do not branch on whether a value is new, which no processor can predict.

// numberDense needs no hash, and does the work if the words lie close together.
func (d *dictionary) numberDense() bool {
	words, indexes := d.words, d.indexes[:len(d.words)]
	least, most := words[0], words[0]
	for part := range slices.Chunk(words, 1024) {
		for _, w := range part {
			least, most = min(least, w), max(most, w)
		}
		if most-least >= uint64(len(d.slots)) {
			return false
		}
	}
	entries := d.entries.Words[:cap(d.entries.Words)]
	if span := int(most-least) + 1; span <= len(words)/32 {
		// So few numbers may as well all be entries, used or not.
		for i, w := range words {
			indexes[i] = uint32(w - least)
		}
		for i := range span {
			entries[1+i] = least + uint64(i)
		}
		d.entries.Words = entries[:1+span]
		return true
	}
	slots := d.slots[:most-least+1]
	clear(slots)
	for i, w := range words {
		slot := &slots[w-least]
		first := *slot | uint32(i+1)&isZero(*slot)
		*slot, indexes[i] = first, first-1
	}
	d.numberFirsts()
	return true
}

// isZero returns all ones for 0, and 0 for any other number below 2³¹.
func isZero(n uint32) uint32 { return uint32(int32(n-1) >> 31) }

// findFirsts gives each word the index of the first that equals it.
func findFirsts(firsts []uint32, words []uint64, slots []uint32) {
	clear(slots)
	mask := uint64(len(slots) - 1)
	shift := bits.LeadingZeros64(mask) & 63
	for i, w := range words[:len(firsts)] {
		for at := (w ^ w>>32) * 0x9E3779B97F4A7C15 >> shift; ; at = (at + 1) & mask {
			first := slots[at] | uint32(i+1)&isZero(slots[at])
			if words[first-1] == w {
				slots[at], firsts[i] = first, first-1
				break
			}
		}
	}
}

// numberFirsts turns the result of findFirsts into entries and indexes.
func (d *dictionary) numberFirsts() {
	entries, indexes, numbers := d.entries.Words[1:cap(d.entries.Words)], d.indexes[:len(d.words)], d.slots[:len(d.words)]
	next := uint32(0)
	for i, w := range d.words {
		entries[next], numbers[i] = w, next
		next -= isZero(indexes[i] ^ uint32(i))
	}
	for i, first := range indexes {
		indexes[i] = numbers[first]
	}
	d.entries.Words = d.entries.Words[:1+next]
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
