using System.Text;
using Microsoft.Net.Http.Headers;
using Rmpss.Server.Service.Admin;

namespace Rmpss.Server.Service.Dashboard;

/// <summary>A run's export as a file, sent a piece at a time so that a slow reader holds no thread and little memory.</summary>
internal static class Download
{
    private const int LongestFileName = 60;

    public static async Task Send(HttpContext context, Catalog catalog, RunName name, bool isJson)
    {
        var (response, text) = (context.Response, new StringBuilder());
        await using var writer = new StringWriter(text);
        await (isJson ? JsonExport.Write(Pieces(), writer) : CsvExport.Write(Pieces(), writer, withTrace: true));
        await Flush();

        async IAsyncEnumerable<V1.ExportRunResponse> Pieces()
        {
            await foreach (var piece in catalog.Export(name))
            {
                yield return piece;
                await Flush();
            }
        }

        async Task Flush()
        {
            if (!response.HasStarted)
            {
                var disposition = new ContentDispositionHeaderValue("attachment");
                disposition.SetHttpFileName($"{FileNameOf(name)}.{(isJson ? "json" : "csv")}");
                response.Headers.ContentDisposition = disposition.ToString();
                response.ContentType = isJson ? "application/json" : "text/csv; charset=utf-8";
            }

            await response.WriteAsync(text.ToString(), context.RequestAborted);
            text.Clear();
        }
    }

    private static string FileNameOf(RunName name) =>
        string.Concat(
            name.RunId.Take(LongestFileName)
                .Select(letter => char.IsLetterOrDigit(letter) || letter == '-' ? letter : '_')
        );
}
