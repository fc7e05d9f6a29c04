using System.Text.Json;

namespace Rmpss.Server;

/// <summary>An enum's member as metrics, pages and commands spell it: <c>max_evals</c>.</summary>
internal static class SnakeCase
{
    public static string Of(Enum value) => JsonNamingPolicy.SnakeCaseLower.ConvertName(value.ToString());
}
