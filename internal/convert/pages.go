package convert

import (
	"encoding/binary"
	"errors"

	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/klauspost/compress/zstd"

	"chainbatch/internal/parquetfile"
	"chainbatch/internal/thrift"
)

// Field ids of PageHeader and of the headers within it.
const (
	pageUncompressedSize = 2
	pageCompressedSize   = 3
	pageHeaderV1         = 5
	pageHeaderV2         = 8

	dataNumValues      = 1
	v2DefinitionLength = 5
	v2RepetitionLength = 6
	v2IsCompressed     = 7
)

// appendPages appends the pages of a chunk that has passed Check, as arrow-go can safely be given
// them.
func appendPages(out []byte, chunk parquetfile.Chunk, pages []byte) ([]byte, error) {
	for left := chunk.Values(); left > 0; {
		header, at, err := thrift.Parse(pages)
		if err != nil {
			return nil, err
		}
		end := at + int(header.Get(pageCompressedSize).Int())
		head, body := pages[:at], pages[at:end]
		v2 := header.Get(pageHeaderV2).Struct()
		levels := v2.Get(v2DefinitionLength).Int() + v2.Get(v2RepetitionLength).Int()
		size := header.Get(pageUncompressedSize).Int() - levels
		switch flag := v2.Get(v2IsCompressed); {
		case levels < 0 || levels > int64(len(body)) || size < 0:
			return nil, errors.New("a page is smaller than its levels")
		case v2 != nil && levels == int64(len(body)) && size == 0:
			// Java stores no bytes for the values of a page of nulls, which no codec accepts.
			head = header.With(pageHeaderV2, v2.With(v2IsCompressed, thrift.Bool(false)).Value()).Append(nil)
		case flag.Exists() && !flag.Bool():
		case innerSize(chunk.Codec(), body[levels:]) > uint64(size):
			return nil, errors.New("a page's compressed data claims to be larger than the page")
		}
		out, pages = append(append(out, head...), body...), pages[end:]
		left -= header.Get(pageHeaderV1).Struct().Get(dataNumValues).Int() + v2.Get(dataNumValues).Int()
	}
	return out, nil
}

// innerSize returns the size that a codec would allocate on the word of the data, or 0.
func innerSize(codec compress.Compression, data []byte) uint64 {
	switch codec {
	case compress.Codecs.Snappy:
		size, _ := binary.Uvarint(data)
		return size
	case compress.Codecs.Zstd:
		var frame zstd.Header
		if frame.Decode(data) == nil {
			return frame.FrameContentSize
		}
	}
	return 0
}
