package objects

// CheckParts builds the parts that can refuse a change, as the commit will. An import calls it to
// get their errors while it can still say which file caused them.
func (tx *Tx) CheckParts() error {
	tx.ownParts = nil
	for _, info := range tx.App.model.parts {
		if info.check && tx.isOutdated(info) {
			if _, err := tx.part(info); err != nil {
				return err
			}
		}
	}
	return nil
}
