from django.urls import path

from surveyops.releases.api import estimates, publishing, reading

urlpatterns = [
    path("drafts/", publishing.Drafts.as_view(), name="drafts"),
    path("drafts/<int:draft>/publish/", publishing.Publish.as_view(), name="publish"),
    path("releases/", reading.Releases.as_view(), name="releases"),
    path("releases/<int:number>/", reading.ReleaseDetail.as_view(), name="release"),
    path("releases/<int:number>/grants/", publishing.Grants.as_view(), name="grants"),
    path("releases/<int:number>/withdraw/", publishing.Withdraw.as_view(), name="withdraw"),
    path("releases/<int:number>/exports/", reading.Exports.as_view(), name="exports"),
    path("releases/<int:number>/files/<name>", reading.File.as_view(), name="release_file"),
    path("releases/<int:number>/estimates/", estimates.Estimates.as_view(), name="estimates"),
]
