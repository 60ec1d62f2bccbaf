package bounded

import "github.com/flexquad/flexquad/internal/kernel/mem"

// A contact is an unknown that has ended on a bound.
type contact struct {
	unknown int32
	outward int8 // the direction of that bound: −1 for a lower, and 1 for an upper
	value   float64
}

// appendContacts appends those of the run's point.
func (r *run) appendContacts(contacts []contact) []contact {
	for i, v := range r.x {
		switch v {
		case r.lower(i):
			contacts = append(contacts, contact{int32(i), -1, v})
		case r.upper(i):
			contacts = append(contacts, contact{int32(i), 1, v})
		}
	}
	return contacts
}

// followContacts is for a start that is an earlier answer. Where a bound has drawn back from its contacts,
// they would all count as free, however little it has moved. So they follow it, if that lowers the objective.
func (r *run) followContacts(contacts []contact) error {
	var moved []float64
	for _, c := range contacts {
		i := int(c.unknown)
		bound := r.boundToward(i, float64(c.outward))
		if r.x[i] != c.value || bound == c.value || !isFinite(bound) {
			continue
		}
		if moved == nil {
			moved = mem.Floats(len(r.x))
			copy(moved, r.x)
		}
		moved[i] = bound
	}
	if moved == nil {
		return nil
	}
	trial := newPoint(r.problem, moved)
	if isLower := trial.evaluate(false) == nil && trial.objective() < r.objective(); !isLower {
		return nil
	}
	copy(r.x, moved)
	return r.evaluate(false)
}
