"""Allocates from several threads, and forks meanwhile. The output is the same on any heap."""
import hashlib
import json
import os
import zlib
from concurrent.futures import ThreadPoolExecutor


def work(seed):
    text = json.dumps({str(i): "x" * (i * seed % 3000) for i in range(1500)}).encode()
    return hashlib.sha256(zlib.decompress(zlib.compress(text * 2, 1))).hexdigest()


with ThreadPoolExecutor(4) as pool:
    results = pool.map(work, range(16))
    for _ in range(10):
        child = os.fork()
        if child == 0:
            os._exit(len(bytearray(5000000)) % 7)
        print(os.waitpid(child, 0)[1], flush=True)
    print(*results)
