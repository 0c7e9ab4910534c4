from spingem.parallel.shards import Shard as Shard
