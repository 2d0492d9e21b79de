/* Replicates from Philox4x64-10 (Salmon et al. 2011). The key is the seed; the counter is the block within
 * the replicate, the stream and the replicate. Stored runs depend on every detail here. */
#include <stdlib.h>
#include <string.h>

#include "kernel.h"

void philox(const uint64_t counter[4], const uint64_t key[2], uint64_t out[4])
{
    uint64_t a = counter[0], b = counter[1], c = counter[2], d = counter[3], k0 = key[0], k1 = key[1];
    for (int round = 0; round < 10; round++) {
        unsigned __int128 left = (unsigned __int128)0xD2E7470EE14C6C93u * a;
        unsigned __int128 right = (unsigned __int128)0xCA5A826395121157u * c;
        a = (uint64_t)(right >> 64) ^ b ^ k0;
        b = (uint64_t)right;
        c = (uint64_t)(left >> 64) ^ d ^ k1;
        d = (uint64_t)left;
        k0 += 0x9E3779B97F4A7C15u;
        k1 += 0xBB67AE8584CAA73Bu;
    }
    out[0] = a, out[1] = b, out[2] = c, out[3] = d;
}

typedef struct {
    uint64_t counter[4], key[2], block[4];
    unsigned used;
} Stream;

static inline Stream open_stream(uint64_t seed, uint64_t stream, uint64_t replicate)
{
    return (Stream){{0, stream, replicate, 0}, {seed, 0}, {0}, 8};
}

/* Each word's low half, then its high half. */
static inline uint32_t next_bits(Stream *stream)
{
    if (stream->used == 8) {
        philox(stream->counter, stream->key, stream->block);
        stream->counter[0]++;
        stream->used = 0;
    }
    unsigned half = stream->used++;
    return (uint32_t)(stream->block[half / 2] >> (half % 2 * 32));
}

/* Uniform on 0 to bound - 1, without bias (Lemire 2019). */
static inline uint32_t next_below(Stream *stream, uint32_t bound)
{
    uint64_t product;
    do
        product = (uint64_t)next_bits(stream) * bound;
    while ((uint32_t)product < bound && (uint32_t)product < -bound % bound);
    return product >> 32;
}

/* Fisher-Yates within strata: each individual in turn trades with itself or an earlier one of its stratum,
 * so the strata's labels, which lie between 0 and individuals - 1, do not matter. */
int draw_orders(uint64_t seed, uint64_t stream, int64_t first, ptrdiff_t count, ptrdiff_t individuals,
                const int32_t *strata, int32_t *orders)
{
    int32_t *starts = calloc(3 * individuals + 1, sizeof(int32_t));
    if (!starts)
        return -1;
    int32_t *ranks = starts + individuals + 1, *members = ranks + individuals;
    for (ptrdiff_t i = 0; i < individuals; i++)
        ranks[i] = starts[strata[i] + 1]++;
    for (ptrdiff_t label = 0; label < individuals; label++)
        starts[label + 1] += starts[label];
    for (ptrdiff_t i = 0; i < individuals; i++)
        members[starts[strata[i]] + ranks[i]] = i;
    for (ptrdiff_t replicate = 0; replicate < count; replicate++) {
        Stream bits = open_stream(seed, stream, first + replicate);
        int32_t *order = orders + replicate * individuals;
        for (ptrdiff_t i = 0; i < individuals; i++) {
            int32_t partner = members[starts[strata[i]] + next_below(&bits, ranks[i] + 1)];
            order[i] = partner == i ? i : order[partner];
            order[partner] = i;
        }
    }
    free(starts);
    return 0;
}

/* How often each individual is drawn, and then one uniform number for breaking ties. */
void draw_weights(uint64_t seed, uint64_t stream, int64_t first, ptrdiff_t count, ptrdiff_t individuals,
                  int32_t *weights, double *tie_breakers)
{
    memset(weights, 0, count * individuals * sizeof(int32_t));
    for (ptrdiff_t replicate = 0; replicate < count; replicate++) {
        Stream bits = open_stream(seed, stream, first + replicate);
        for (ptrdiff_t i = 0; i < individuals; i++)
            weights[replicate * individuals + next_below(&bits, individuals)]++;
        tie_breakers[replicate] = next_bits(&bits) * 0x1p-32;
    }
}
