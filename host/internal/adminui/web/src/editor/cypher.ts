import { StreamLanguage } from '@codemirror/language';

const keyword =
  /^(?:optional|match|where|return|distinct|as|order|by|asc|desc|skip|limit|and|or|not|in|is|starts|ends|with|contains)\b/i;

/** Highlighting for the Cypher that graft reads. */
export const cypher = StreamLanguage.define({
  token(stream) {
    if (stream.match(/^\/\/.*/)) return 'comment';
    if (stream.match(/^'(?:[^'\\]|\\.)*'?|^"(?:[^"\\]|\\.)*"?/)) return 'string';
    if (stream.match(/^\d+(?:\.\d+)?|^(?:true|false|null)\b|^\$\w+/i)) return 'number';
    if (stream.match(keyword)) return 'keyword';
    if (stream.match(/^:[A-Za-z_]\w*/)) return 'typeName';
    if (stream.match(/^\.[A-Za-z_]\w*/)) return 'propertyName';
    if (!stream.match(/^\w+/)) stream.next();
    return null;
  },
});
