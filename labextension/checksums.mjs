// Records which sources gave which built files. tests/test_labextension.py compares the record
// with both, and so needs no Node.
import { createHash } from 'node:crypto';
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';

const filesIn = folder => readdirSync(folder).map(name => `${folder}/${name}`);

// Git may change the line ends on checkout.
const checksum = file =>
  createHash('sha256').update(readFileSync(file, 'utf8').replaceAll('\r\n', '\n')).digest('hex');

const files = ['package.json', ...filesIn('src'), 'prebuilt/package.json', ...filesIn('prebuilt/static')];
const record = Object.fromEntries(files.map(file => [file, checksum(file)]));
writeFileSync('checksums.json', JSON.stringify(record, null, 2) + '\n');
