// GET /structr/rest/summary
const notes = $.find("Note");
return {
  notes: notes.length,
  words: notes.reduce((sum, note) => sum + note.text.split(/\s+/).filter(Boolean).length, 0),
};
