using System.Buffers.Binary;
using System.IO.Hashing;
using Google.Protobuf;

namespace Rmpss.Server.Service.Storage;

/// <summary>A message and its checksum, since SQLite does not notice a changed byte within a value.</summary>
internal static class Seal
{
    public static byte[] Close(IMessage message)
    {
        var bytes = GC.AllocateUninitializedArray<byte>(sizeof(ulong) + message.CalculateSize());
        message.WriteTo(bytes.AsSpan(sizeof(ulong)));
        BinaryPrimitives.WriteUInt64LittleEndian(bytes, XxHash3.HashToUInt64(bytes.AsSpan(sizeof(ulong))));
        return bytes;
    }

    /// <summary>The message, or null if the bytes are not those that were written.</summary>
    public static T? Open<T>(MessageParser<T> parser, ReadOnlySpan<byte> bytes)
        where T : class, IMessage<T> =>
        BinaryPrimitives.TryReadUInt64LittleEndian(bytes, out var checksum)
        && checksum == XxHash3.HashToUInt64(bytes[sizeof(ulong)..])
            ? parser.ParseFrom(bytes[sizeof(ulong)..])
            : null;
}
