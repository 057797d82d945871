// Package holdback keeps rows from their reader until the files that they came
// from are known not to have changed.
package holdback

import "github.com/apache/arrow-go/v18/arrow"

// A check costs a system call for each file, so the more files there are, the more rows one check serves.
const (
	bytesPerFile = 16 << 10
	mostBytes    = 32 << 20
)

// Fetch returns the next batch, or io.EOF after the last. A batch stays valid after the next call.
type Fetch func() (arrow.RecordBatch, error)

// Checked returns what fetch does, but only once unchanged, which looks at that
// many files, has passed since. Its error replaces any other, which it may have caused.
func Checked(fetch Fetch, files int, unchanged func() error) Fetch {
	var held []arrow.RecordBatch
	var end error
	worthACheck := min(uint64(max(files-1, 0))*bytesPerFile, mostBytes)
	return func() (batch arrow.RecordBatch, err error) {
		if len(held) == 0 && end == nil {
			for size := uint64(0); end == nil && (len(held) == 0 || size < worthACheck); {
				if batch, end = fetch(); end == nil {
					held = append(held, batch)
					for _, column := range batch.Columns() {
						size += column.Data().SizeInBytes()
					}
				}
			}
			if err := unchanged(); err != nil {
				held, end = nil, err
			}
		}
		if len(held) == 0 {
			return nil, end
		}
		batch, held[0], held = held[0], nil, held[1:]
		return batch, nil
	}
}
