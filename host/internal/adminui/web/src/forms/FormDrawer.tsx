import { Modal } from '../components/Modal';
import { DrawerForm, type DrawerFormProps } from './DrawerForm';

/** A drawer that holds one form. */
export function FormDrawer<V, R>({ title, ...form }: DrawerFormProps<V, R> & { title: string }) {
  return (
    <Modal title={title} onClose={form.onClose}>
      <DrawerForm {...form} />
    </Modal>
  );
}
