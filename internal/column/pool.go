package column

import (
	"math/bits"
	"sync"
	"unsafe"

	"chainbatch/internal/bulk"
)

// Slices of 2^smallestClass to 2^largestClass words are pooled. Larger ones are rare, and would
// waste too much by being rounded up.
const (
	smallestClass = 6
	largestClass  = 18
)

// pools[k] holds pointers to arrays of 2^k words.
var pools [largestClass + 1]sync.Pool

// getWords returns an empty slice with room for n words.
func getWords(n int) []uint64 {
	class := bits.Len(uint(max(n, 1) - 1))
	if class < smallestClass || class > largestClass {
		return bulk.Make[uint64](n)
	}
	if first, ok := pools[class].Get().(*uint64); ok {
		return unsafe.Slice(first, 1<<class)[:0]
	}
	return make([]uint64, 0, 1<<class)
}

func putWords(words []uint64) {
	if class := bits.Len(uint(cap(words))) - 1; class >= smallestClass && class <= largestClass && cap(words) == 1<<class {
		pools[class].Put(unsafe.SliceData(words))
	} else {
		bulk.Discard(words)
	}
}
