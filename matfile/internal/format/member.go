package format

import (
	"errors"
	"io"
	"path"
	"strings"
)

// A Member is a file within an archive. It may have any format.
type Member struct {
	Name string
	Open func() (io.Reader, error)
}

// IsHidden reports whether a path in an archive is one that an operating system or a tool
// added, such as macOS's ._A.mtx or anything under .git.
func IsHidden(name string) bool {
	for part := range strings.SplitSeq(path.Clean(name), "/") {
		if part == "__MACOSX" || strings.HasPrefix(part, ".") && part != "." && part != ".." {
			return true
		}
	}
	return false
}

// Items returns the member as an item or, if it has names for its own arrays, an item for each.
func (m Member) Items(archive Request) []Item {
	probe := archive
	probe.Square = true
	probe.Dim = 0
	var size sizeSink
	inner, err := m.parse(&size, probe)
	if err == nil && inner != nil {
		return m.innerItems(inner)
	}
	item := Item{Name: m.Name}
	item.Read = func(s Sink, want Request) error {
		_, err := m.parse(s, want)
		return err
	}
	switch {
	case size.Rows > 0:
		item.Rows, item.Cols = size.Rows, size.Cols
	case err == nil && size.isSquareTable():
		item.Rows, item.Cols = size.Cols, size.Cols
	case !errors.Is(err, errSizeKnown):
		item.Err = err
	}
	return []Item{item}
}

func (m Member) parse(s Sink, want Request) ([]Item, error) {
	r, err := m.Open()
	if err != nil {
		return nil, err
	}
	want.Depth++
	return want.Parse(r, s, want)
}

// innerItems names the member's own items after it. Each reads the member anew, so that
// only one member at a time is held in memory.
func (m Member) innerItems(inner []Item) []Item {
	items := make([]Item, len(inner))
	for k, item := range inner {
		item.Name = m.Name
		if len(inner) > 1 {
			item.Name = path.Join(m.Name, inner[k].Name)
		}
		item.Read = func(s Sink, want Request) error { return m.readInner(k, s, want) }
		items[k] = item
	}
	return items
}

func (m Member) readInner(k int, s Sink, want Request) error {
	inner, err := m.parse(s, want)
	if err != nil {
		return err
	}
	if k >= len(inner) { // a smaller budget may let it list less
		return errors.New("it cannot be read within the archive; unpack the archive first")
	}
	want.Depth++
	want.Budget = want.Budget.Less(inner[k].Held)
	return inner[k].Read(s, want)
}

var errSizeKnown = errors.New("only the size is wanted")

// A sizeSink stops the parser as soon as it knows the size of the array. A text table does
// not declare one, so its rows are counted until there are too many for a square.
type sizeSink struct {
	Shape
	numbers int64
}

func (s *sizeSink) AllowsInfinity() bool { return true }

func (s *sizeSink) Begin(shape Shape) error {
	s.Shape = shape
	if shape.Rows > 0 {
		return errSizeKnown
	}
	return nil
}

func (s *sizeSink) Values(vals []float64) error {
	s.numbers += int64(len(vals))
	if s.numbers > int64(s.Cols)*int64(s.Cols) {
		return errSizeKnown
	}
	return nil
}

func (s *sizeSink) Entry(int, int, float64, int) error { return errSizeKnown }

func (s *sizeSink) isSquareTable() bool { return s.numbers == int64(s.Cols)*int64(s.Cols) }
