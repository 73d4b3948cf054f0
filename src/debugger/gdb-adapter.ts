// The entry point of the bundled cdt-gdb-adapter, which speaks DAP for any GDB.
import 'cdt-gdb-adapter/dist/debugAdapter';
