import { useState } from 'preact/hooks';
import { Await } from '../../components/Await';
import { DropZone } from '../../components/DropZone';
import { Empty } from '../../components/Empty';
import { SideList } from '../../components/SideList';
import { href, useRoute } from '../../lib/router';
import { useLoad } from '../../lib/useLoad';
import { loadPlugins } from './model';
import { PluginDetail } from './PluginDetail';
import { UploadDialog } from './UploadDialog';

/** The tenant's plugins. A module dropped anywhere on the screen is offered for upload. */
export function PluginsScreen() {
  const [, name] = useRoute().path;
  const plugins = useLoad('plugins', loadPlugins);
  const [upload, setUpload] = useState<{ file?: File; name?: string }>();
  const all = plugins.data ?? [];
  const selected = all.find((plugin) => plugin.name === name) ?? all[0];
  const onDrop = (event: DragEvent): void => {
    const file = event.dataTransfer?.files[0];
    event.preventDefault();
    if (file) setUpload({ file });
  };
  return (
    <>
      <SideList
        title="Plugins"
        add={{ label: 'Upload a plugin', onClick: () => setUpload({}) }}
        groups={[
          {
            items: all.map((plugin) => ({
              label: plugin.name,
              href: href(['plugins', plugin.name]),
              active: plugin === selected,
              note: `v${plugin.version}`,
            })),
          },
        ]}
      />
      <div class="pane" onDragOver={(event) => event.preventDefault()} onDrop={onDrop}>
        <Await on={plugins}>
          {() =>
            selected ? (
              <PluginDetail key={selected.name} plugin={selected} onUpload={() => setUpload({ name: selected.name })} />
            ) : (
              <Empty
                icon="plugin"
                title="No plugins yet"
                text="A plugin is a WebAssembly module, built from Go, Rust, C, AssemblyScript or for Extism. It loads without a restart."
              >
                <DropZone label="Drop a .wasm file" accept=".wasm" onFiles={([file]) => setUpload({ file })} />
              </Empty>
            )
          }
        </Await>
      </div>
      {upload && <UploadDialog {...upload} existing={all} onClose={() => setUpload(undefined)} />}
    </>
  );
}
