using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Rmpss.Numerics;

/// <summary>
/// Names points for the cache by multilinear hashing: the sum, modulo 2^128, of each coordinate's bits times a
/// random factor. So changing a coordinate changes the key by one term. Two points share a key with a chance
/// of at most 2^-65, and of about 2^-128 unless they were chosen for it.
/// </summary>
internal sealed class PointKeys(int width)
{
    private readonly UInt128[] factors = [.. Enumerable.Range(0, width).Select(k => Digest([k]))];

    /// <summary>Names numbers of any length, when no key is to be worked out from another.</summary>
    public static UInt128 Digest(ReadOnlySpan<double> numbers) =>
        XxHash128.HashToUInt128(MemoryMarshal.AsBytes(numbers));

    public UInt128 Of(ReadOnlySpan<double> point)
    {
        UInt128 key = 0;
        for (var k = 0; k < point.Length; k++)
        {
            key += Term(k, point[k]);
        }

        return key;
    }

    public UInt128 Term(int coordinate, double value)
    {
        // Round numbers end in zeros, which would shift most of the factor out.
        var bits = BitConverter.DoubleToUInt64Bits(value);
        return factors[coordinate] * (bits ^ bits >> 32);
    }
}
