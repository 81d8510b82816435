import base64

import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest

from ndi_frames import InvalidInputError, Transactions, ndi, read_transactions

BASKETS = pa.table({"items": [["tea", "milk"], ["apple", "zucchini"]]})


def test_a_damaged_page_is_refused(tmp_path):
    path = tmp_path / "a.parquet"
    pq.write_table(BASKETS, path, compression="none", write_page_checksum=True)
    assert "milk" in read_transactions(path).items
    path.write_bytes(path.read_bytes().replace(b"milk", b"silk"))
    dataset = ds.dataset(path)
    filtered = dataset.filter(ds.field("items").is_valid())
    for data in (path, tmp_path, dataset, filtered, ds.dataset([dataset, dataset])):
        with pytest.raises(InvalidInputError, match="checksum"):
            ndi(data)
    assert not dataset.format.default_fragment_scan_options.page_checksum_verification


def test_a_dataset_of_several_formats_is_read(tmp_path):
    for kind in ("parquet", "ipc"):
        ds.write_dataset(BASKETS, tmp_path / kind, format=kind)
    parts = [ds.dataset(tmp_path / kind, format=kind) for kind in ("parquet", "ipc")]
    assert len(Transactions.from_baskets(parts[1])) == 2
    assert len(Transactions.from_baskets(ds.dataset(parts))) == 4


def test_an_encrypted_dataset_keeps_its_keys(tmp_path):
    encryption = pytest.importorskip("pyarrow.parquet.encryption")

    class Keys(encryption.KmsClient):
        def wrap_key(self, key, _):
            return base64.b64encode(key)

        def unwrap_key(self, wrapped, _):
            return base64.b64decode(wrapped)

    keys = encryption.CryptoFactory(lambda _: Keys()), encryption.KmsConnectionConfig()
    what = encryption.EncryptionConfiguration(footer_key="a", column_keys={"b": ["tea"]})
    reading = ds.ParquetDecryptionConfig(*keys, encryption.DecryptionConfiguration())
    options = ds.ParquetFragmentScanOptions(decryption_config=reading)
    kind = ds.ParquetFileFormat(default_fragment_scan_options=options)
    writing = kind.make_write_options(encryption_config=ds.ParquetEncryptionConfig(*keys, what))
    ds.write_dataset(pa.table({"tea": [True]}), tmp_path, format=kind, file_options=writing)
    assert len(ndi(ds.dataset(tmp_path, format=kind))) == 1
