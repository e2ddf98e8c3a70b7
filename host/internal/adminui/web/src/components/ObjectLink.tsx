import type { Ref } from '../api/types';
import { labelOf } from '../lib/format';
import { href } from '../lib/router';

/** A link that opens an object in the Data screen. */
export function ObjectLink({ object }: { object: Ref & { type: string } }) {
  return (
    <a class="chip" href={href(['data', object.type, object.id])} title={object.type}>
      {labelOf(object)}
    </a>
  );
}
