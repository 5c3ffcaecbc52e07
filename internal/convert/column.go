package convert

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/metadata"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"

	"chainbatch/internal/fail"
	"chainbatch/internal/parquetfile"
	"chainbatch/internal/thrift"
)

// column decodes one top-level field. arrow-go is shown it as a file of its own, in memory, with
// one row group, a plain schema and nothing else from the real footer.
type column struct {
	footer *parquetfile.Footer
	index  int
	shape  *shape
	leaves []*shape
	plain  thrift.Value // the list of SchemaElements
}

func newColumn(footer *parquetfile.Footer, index int, stored arrow.Field, file arrow.Metadata) (_ *column, err error) {
	defer catch(&err)
	root, _ := parseElement(footer.Fields[index].Elements)
	s, err := fieldShape(root)
	if err != nil {
		return nil, err
	}
	elements := s.appendPlain([]thrift.Value{group("schema", parquetfile.Required, 1).Value()})
	c := &column{footer: footer, index: index, shape: s, leaves: s.leaves(nil), plain: thrift.List(thrift.TypeStruct, elements...)}
	r, err := c.open(nil, 0)
	if err != nil {
		return nil, err
	}
	return c, s.infer(r.Manifest.Fields[0].Field.Type, stored, file)
}

func (c *column) chunks(group parquetfile.RowGroup) []parquetfile.Chunk {
	return group.Chunks[c.footer.Fields[c.index].FirstLeaf:][:len(c.leaves)]
}

// width returns roughly how many bytes arrow-go sets aside for each value of a leaf.
func (c *column) width(leaf int) int64 {
	if e := c.leaves[leaf].source; e.physical() == parquetfile.FixedLenByteArray {
		return e.Get(parquetfile.ElementLength).Int()
	}
	return 1
}

// fetched is a column's chunks in one row group, end to end after the magic.
type fetched struct {
	data   []byte
	chunks []parquetfile.Chunk // with their places in data
	rows   int64
}

// fetch reads and checks the column's chunks.
func (c *column) fetch(src io.ReaderAt, group parquetfile.RowGroup) (fetched, error) {
	f := fetched{data: []byte(parquetfile.Magic), rows: group.Rows}
	var pages []byte
	for _, chunk := range c.chunks(group) {
		switch _, err := compress.GetCodec(chunk.Codec()); {
		case err != nil:
			return f, refusef("its compression, %s, cannot be read", chunk.Codec())
		case chunk.Values() < group.Rows:
			return f, fmt.Errorf("the footer counts %d values for %d rows", chunk.Values(), group.Rows)
		case int64(len(f.data)) > 2*c.footer.DataEnd:
			return f, errors.New("its chunks overlap")
		}
		var err error
		if pages, err = chunk.Read(src, pages); err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
			err = fail.IO(c.footer.Name, "read", err)
		}
		if err == nil {
			err = chunk.Check(pages)
		}
		start := len(f.data)
		if err == nil {
			f.data, err = appendPages(slices.Grow(f.data, len(pages)), chunk, pages)
		}
		if err != nil {
			return f, err
		}
		chunk.Start, chunk.Size = int64(start), int64(len(f.data)-start)
		f.chunks = append(f.chunks, chunk)
	}
	return f, nil
}

// open shows arrow-go the fetched chunks of a row group, or no row group.
func (c *column) open(data []byte, rows int64, groups ...thrift.Value) (*pqarrow.FileReader, error) {
	footer := thrift.Struct{
		{ID: parquetfile.FileVersion, Value: thrift.I32(1)},
		{ID: parquetfile.FileSchema, Value: c.plain},
		{ID: parquetfile.FileNumRows, Value: thrift.I64(rows)},
		{ID: parquetfile.FileRowGroups, Value: thrift.List(thrift.TypeStruct, groups...)},
	}.With(parquetfile.FileCreatedBy, c.footer.Meta.Get(parquetfile.FileCreatedBy)) // selects workarounds
	meta, err := metadata.NewFileMetaData(footer.Append(nil), nil)
	if err != nil {
		return nil, err
	}
	meta.SetSourceFileSize(int64(len(data)))
	properties := parquet.NewReaderProperties(memory.NewGoAllocator())
	properties.MaxCompressedPageSize, properties.MaxUncompressedPageSize = parquetfile.MaxPageSize, parquetfile.MaxPageSize
	r, err := file.NewParquetReader(bytes.NewReader(data), file.WithMetadata(meta), file.WithReadProps(properties))
	if err != nil {
		return nil, err
	}
	// Without Parallel, arrow-go starts no goroutine, whose panic could not be recovered.
	var options pqarrow.ArrowReadProperties
	for leaf := range c.leaves {
		options.SetForceLarge(leaf, true)
	}
	return pqarrow.NewFileReader(r, options, memory.NewGoAllocator())
}

// plainGroup describes the fetched chunks with only the fields that parquet.thrift requires.
func (c *column) plainGroup(f fetched) thrift.Value {
	var chunks []thrift.Value
	for i, chunk := range f.chunks {
		meta := thrift.Struct{
			{ID: 1, Value: plainLeaf(c.leaves[i].source).Get(parquetfile.ElementType)},
			{ID: 2, Value: thrift.List(thrift.TypeI32)},    // encodings
			{ID: 3, Value: thrift.List(thrift.TypeBinary)}, // path_in_schema
			{ID: 4, Value: thrift.I32(int32(chunk.Codec()))},
			{ID: 5, Value: thrift.I64(chunk.Values())},
			{ID: 6, Value: thrift.I64(chunk.Size)}, // total_uncompressed_size, a hint at most
			{ID: 7, Value: thrift.I64(chunk.Size)},
			{ID: 9, Value: thrift.I64(chunk.Start)}, // data_page_offset: reading starts here, at a page of any kind
		}
		chunks = append(chunks, thrift.Struct{{ID: 2, Value: thrift.I64(0)}, {ID: parquetfile.ChunkMeta, Value: meta.Value()}}.Value())
	}
	return thrift.Struct{
		{ID: parquetfile.GroupColumns, Value: thrift.List(thrift.TypeStruct, chunks...)},
		{ID: 2, Value: thrift.I64(int64(len(f.data)))}, // total_byte_size
		{ID: parquetfile.GroupNumRows, Value: thrift.I64(f.rows)},
	}.Value()
}

// decode returns the fetched column in arrays of at most step rows.
func (c *column) decode(f fetched, step int64) (parts []arrow.Array, err error) {
	defer catch(&err)
	r, err := c.open(f.data, f.rows, c.plainGroup(f))
	if err != nil {
		return nil, err
	}
	restorer := restorer{categories: map[*shape][]string{}}
	for i, leaf := range c.leaves {
		if leaf.field.Type.ID() == arrow.DICTIONARY {
			if restorer.categories[leaf], err = dictionaryPage(r.ParquetReader(), i); err != nil {
				return nil, err
			}
		}
	}
	values, err := r.GetColumn(context.Background(), 0)
	if err != nil {
		return nil, err
	}
	for left := f.rows; left > 0; left -= step {
		ask := step
		if left <= step {
			ask = left + 1 // so that a row too many shows
		}
		plain, err := nextArray(values, ask)
		if err != nil {
			return nil, err
		}
		if int64(plain.Len()) != min(left, step) {
			return nil, fmt.Errorf("its pages do not hold the %d rows that the footer counts", f.rows)
		}
		restored, err := restorer.restore(c.shape, plain, nil)
		if err != nil {
			return nil, err
		}
		parts = append(parts, array.MakeFromData(restored))
	}
	return parts, nil
}

func nextArray(values *pqarrow.ColumnReader, rows int64) (a arrow.Array, err error) {
	chunked, err := values.NextBatch(rows)
	switch {
	case err != nil:
		return nil, err
	case len(chunked.Chunks()) == 0:
		return nil, errors.New("its pages end before the rows that the footer counts")
	case len(chunked.Chunks()) == 1:
		a = chunked.Chunk(0)
	default:
		if a, err = array.Concatenate(chunked.Chunks(), memory.NewGoAllocator()); err != nil {
			return nil, err
		}
	}
	return a, array.ValidateFull(a)
}

// dictionaryPage returns the byte strings in a leaf's dictionary page, if it has one.
func dictionaryPage(r *file.Reader, leaf int) (values []string, err error) {
	pages, err := r.RowGroup(0).GetColumnPageReader(leaf)
	if err != nil {
		return nil, err
	}
	if !pages.Next() {
		return nil, pages.Err()
	}
	page, ok := pages.Page().(*file.DictionaryPage)
	if !ok {
		return nil, nil
	}
	data := page.Data()
	for range page.NumValues() {
		if len(data) < 4 || int64(binary.LittleEndian.Uint32(data)) > int64(len(data)-4) {
			return nil, errors.New("its dictionary page ends early")
		}
		end := 4 + int(binary.LittleEndian.Uint32(data))
		values, data = append(values, string(data[4:end])), data[end:]
	}
	return values, nil
}
