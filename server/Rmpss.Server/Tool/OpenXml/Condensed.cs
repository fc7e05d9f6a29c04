using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;

namespace Rmpss.Server.Tool.OpenXml;

/// <summary>A workbook without the cells and rows that are only formatted, of which a sheet may have millions.</summary>
internal static partial class Condensed
{
    public const int MostMegabytes = 128;

    /// <summary>Room for a million empty rows of forty cells.</summary>
    private const long MostBytesUnpacked = 1L << 30;

    private const int Chunk = 1 << 16;

    public static byte[] Of(byte[] bytes, string path)
    {
        using var package = new Package(bytes);
        var room = (long)MostMegabytes << 20;
        var parts = package.Parts.Where(part => Path.GetExtension(part) is ".xml" or ".rels");
        return package.Parts.Sum(part => (double)package.LengthOf(part)) > MostBytesUnpacked
            ? throw TooLarge()
            : Package.Zip(
                parts.Select(part => (part, (Action<Stream>)(to => Copy(part, to)))),
                CompressionLevel.NoCompression
            );

        // An element that is cut in two by the end of a chunk is kept, which does no harm.
        void Copy(string part, Stream to)
        {
            // ExcelDataReader fails on a link of no kind, and on a sheet that is only a chart.
            if (part == package.Book || part == Package.LinksOf(package.Book))
            {
                (part == package.Book ? package.BookOfWorksheets() : package.Links(package.Book)).Save(to);
                return;
            }

            using var from = package.Open(part);
            var chunk = new byte[Chunk];
            while (from.ReadAtLeast(chunk, Chunk, throwOnEndOfStream: false) is > 0 and var count)
            {
                var kept = Empty().Replace(Encoding.Latin1.GetString(chunk, 0, count), "");
                room -= kept.Length;
                to.Write(room >= 0 ? Encoding.Latin1.GetBytes(kept) : throw TooLarge());
            }
        }

        UsageException TooLarge() =>
            new($"{Printable.Quote(path)} unpacks to more than the limit of {MostMegabytes} MB.");
    }

    [GeneratedRegex("""<row r="[^<>]*(?:/>|>(?><c [^<>]*(?:/>|></c>))*</row>)|<c r="[^<>]*(?:/>|></c>)""")]
    private static partial Regex Empty();
}
