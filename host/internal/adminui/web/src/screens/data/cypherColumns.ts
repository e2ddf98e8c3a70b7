const token = /\/\/.*|\/\*[^]*?\*\/|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|[.$:]?\w+|[^]/g;

/** The titles of a query's columns, read from its RETURN clause: the API answers with values alone. */
export function columnNames(query: string): string[] {
  const names: string[] = [];
  let name: string | undefined;
  let depth = 0;
  for (const [text] of query.matchAll(token)) {
    if (/^\/[/*]/.test(text)) continue;
    if ('([{'.includes(text)) depth++;
    if (')]}'.includes(text)) depth--;
    const word = depth === 0 ? text.toUpperCase() : '';
    if (name === undefined) {
      if (word === 'RETURN') name = '';
    } else if (['ORDER', 'SKIP', 'LIMIT', ';'].includes(word)) break;
    else if (word === ',') {
      names.push(name.trim());
      name = '';
    } else name = word === 'AS' || word === 'DISTINCT' ? '' : name + text;
  }
  return [...names, name?.trim() ?? 'result'];
}
