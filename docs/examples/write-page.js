// SPDX-License-Identifier: LGPL-2.1-or-later
// Writes page 5 of the tag at reader0, and reads it again. Needs dbus-next.
const dbus = require('dbus-next');

async function main(bus) {
  const reader = await bus.getProxyObject('io.hitagd1', '/io/hitagd1/reader0');
  const options = { 'timeout-ms': new dbus.Variant('i', 20000) };

  await reader.getInterface('io.hitagd1.Write').WritePages([[5, 0xCAFEF00D]], options);
  const result = await reader.getInterface('io.hitagd1.Read').Read(5, 5, options);
  console.log(result.tag.value.Id.value, result.pages.value[5].value.value.toString(16));
}

const bus = dbus.systemBus();
main(bus).finally(() => bus.disconnect());
