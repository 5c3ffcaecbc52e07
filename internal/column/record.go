package column

// A record is vectors of one length laid out in words, so that it can go to a file and back:
//
//	record: length | vector ...
//	vector: form + 256 × has nulls | size of Bytes | Words | Nulls, padded | Bytes, padded

// AppendRecord adds to dst a record of the values of each vector at the given indexes.
func AppendRecord(dst []uint64, vectors []Vector, indexes []int32) []uint64 {
	dst = append(dst, uint64(len(indexes)))
	for i := range vectors {
		dst = AppendToRecord(dst, &vectors[i], indexes)
	}
	return dst
}

// AppendToRecord adds one more vector to the record at the end of dst.
func AppendToRecord(dst []uint64, v *Vector, indexes []int32) []uint64 {
	grow := func(bytes int) []uint64 {
		old, n := len(dst), (bytes+7)/8
		if old+n > cap(dst) {
			dst = append(dst, make([]uint64, n)...)
		}
		dst = dst[:old+n]
		return dst[old:]
	}
	head := len(dst)
	dst = append(dst, uint64(v.Form), 0)
	picked := Vector{Form: v.Form, Words: grow(8 * len(indexes) * v.width())}
	if v.Form == Wide {
		gather(picked.Wides(), v.Wides(), indexes)
	} else {
		gather(picked.Words, v.Words, indexes)
	}
	picked.ownBytes(0, v.Bytes)
	if len(v.Nulls) > 0 {
		gather(Cast[bool](grow(len(indexes))), v.Nulls, indexes)
		dst[head] += 256
	}
	copy(Cast[byte](grow(len(picked.Bytes))), picked.Bytes)
	dst[head+1] = uint64(len(picked.Bytes))
	return dst
}

// ViewRecord sets each of the vectors to a view of the record's next, and returns their length.
func ViewRecord(vectors []Vector, record []uint64) int {
	n, record := int(record[0]), record[1:]
	take := func(bytes int) []uint64 {
		words := record[:(bytes+7)/8]
		record = record[len(words):]
		return words
	}
	for i := 0; i < len(vectors) && n > 0; i++ {
		head, v := take(16), &vectors[i]
		*v = Vector{Form: Form(head[0])}
		if v.Words = take(8 * n * v.width()); head[0] >= 256 {
			v.Nulls = Cast[bool](take(n))[:n]
		}
		v.Bytes = Cast[byte](take(int(head[1])))[:head[1]]
	}
	return n
}

// Scatter copies value i of src, a vector of a record, to index indexes[i] of v, unless that is negative.
func (v *Vector) Scatter(src *Vector, indexes []int32) {
	switch v.Form {
	case Word:
		scatter(v.Words, src.Words, indexes)
	case Wide:
		scatter(v.Wides(), src.Wides(), indexes)
	case Span:
		base := MakeSpan(len(v.Bytes), 0)
		v.growBytes(len(src.Bytes))
		v.Bytes = append(v.Bytes, src.Bytes...)
		for i, at := range indexes {
			if at >= 0 {
				v.Words[at] = src.Words[i] + base
			}
		}
	}
	if len(src.Nulls) > 0 {
		v.padNulls(v.Len())
		scatter(v.Nulls, src.Nulls, indexes)
	}
}

func scatter[T any](dst, src []T, indexes []int32) {
	src = src[:len(indexes)]
	for i, at := range indexes {
		if at >= 0 {
			dst[at] = src[i]
		}
	}
}
