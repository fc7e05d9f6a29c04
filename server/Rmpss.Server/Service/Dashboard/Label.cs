namespace Rmpss.Server.Service.Dashboard;

/// <summary>A coordinate's name and, if it is the index of a choice, the options.</summary>
internal sealed record Label(string Name, IReadOnlyList<string>? Options);
