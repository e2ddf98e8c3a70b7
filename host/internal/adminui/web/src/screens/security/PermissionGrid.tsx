import { useState } from 'preact/hooks';
import { remove } from '../../api/client';
import { Button } from '../../components/Button';
import { Toggle } from '../../components/Toggle';
import { DeleteButton } from '../../forms/DeleteButton';
import { ObjectDrawer } from '../data/ObjectDrawer';
import { audiences, setBit, type Permission } from './access';

const cells = audiences.flatMap(({ label, bits }) =>
  Object.entries(bits).map(([verb, bit], index) => ({
    audience: label,
    verb,
    bit,
    start: index === 0 ? 'start' : undefined,
  })),
);

/** A row for each permission, and a checkbox for each verb and kind of caller. */
export function PermissionGrid({ permissions }: { permissions: Permission[] }) {
  const [open, setOpen] = useState<string>();
  if (permissions.length === 0) return <p class="table-empty">No permissions yet, so only admins can use the API.</p>;
  return (
    <>
      <div class="table grid">
        <table>
          <thead>
            <tr>
              <th rowSpan={2} scope="col">
                Signature
              </th>
              {audiences.map(({ label, bits }) => (
                <th key={label} class="start" colSpan={Object.keys(bits).length} scope="colgroup">
                  {label}
                </th>
              ))}
              <th rowSpan={2} class="start">
                <span class="unseen">Actions</span>
              </th>
            </tr>
            <tr>
              {cells.map(({ verb, bit, start }) => (
                <th key={bit} class={start} scope="col">
                  <small>{verb}</small>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {permissions.map(({ id, signature, flags }) => (
              <tr key={id}>
                <td>
                  <code>{signature}</code>
                </td>
                {cells.map(({ audience, verb, bit, start }) => (
                  <td key={bit} class={start}>
                    <Toggle
                      label={`${audience}: ${verb} ${signature}`}
                      checked={(flags & bit) !== 0}
                      save={(on) => setBit(id, bit, on)}
                    />
                  </td>
                ))}
                <td class="actions start">
                  <Button
                    compact
                    icon="edit"
                    label={`Edit ${signature}, or limit it to a group`}
                    onClick={() => setOpen(id)}
                  />
                  <DeleteButton
                    what={`the permission for ${signature}`}
                    consequence="Requests that relied on it are refused from now on."
                    action={() => remove('ResourceAccess', id)}
                  />
                </td>
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {open && <ObjectDrawer type="ResourceAccess" id={open} onClose={() => setOpen(undefined)} />}
    </>
  );
}
