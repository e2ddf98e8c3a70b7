import { useState } from 'preact/hooks';
import { call } from '../../api/client';
import { ApiError } from '../../api/errors';
import { DropZone } from '../../components/DropZone';
import { Modal } from '../../components/Modal';
import { DrawerForm } from '../../forms/DrawerForm';
import { TextField } from '../../forms/TextField';
import { formatBytes } from '../../lib/format';
import { navigate } from '../../lib/router';
import { useForm } from '../../lib/useForm';
import { pathOf, type Plugin } from './model';

interface Props {
  file?: File;
  /** The plugin to make a new version of; by default the file names it. */
  name?: string;
  existing: Plugin[];
  onClose: () => void;
}

/** Uploads a module as a new plugin, or as the next version of one. */
export function UploadDialog({ file: dropped, name: given, existing, onClose }: Props) {
  const [file, setFile] = useState(dropped);
  const form = useForm(null, { name: given ?? file?.name.replace(/\.wasm$/i, '').replace(/[^\w-]+/g, '-') ?? '' });
  const { name } = form.values;
  const replaced = existing.find((plugin) => plugin.name === name);
  const upload = (): Promise<Plugin> => {
    if (!file) throw new ApiError({ message: 'Choose a .wasm file.' });
    if (!name) throw ApiError.at('name', 'A name is required.');
    return call('PUT', pathOf(name), { body: file, headers: { 'Content-Type': 'application/wasm' } });
  };
  return (
    <Modal kind="prompt" title="Upload a plugin" onClose={onClose}>
      <DrawerForm
        form={form}
        submitLabel="Upload"
        onSave={upload}
        onClose={onClose}
        onSaved={(plugin) => {
          onClose();
          navigate(['plugins', plugin.name]);
        }}
      >
        <DropZone
          label={file?.name ?? 'Drop a .wasm file'}
          hint={file && formatBytes(file.size)}
          accept=".wasm"
          onFiles={([chosen]) => setFile(chosen)}
        />
        <TextField
          label="Name"
          required
          hint={
            replaced
              ? `Replaces version ${replaced.version}, which you can roll back to.`
              : `Code binds to it as wasm:${name || '<name>'}/<function>.`
          }
          {...form.field('name')}
        />
      </DrawerForm>
    </Modal>
  );
}
